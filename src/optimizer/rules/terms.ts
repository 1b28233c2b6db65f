// The operands of a filter's comparisons.
import type { AnyNode, CallExpression, NewExpression } from "acorn";
import { recipes } from "../../closure/functions/blueprint.js";
import { isObject } from "../../closure/reflection.js";
import { nameOf } from "../summaries/syntax/patterns.js";

/** The row or a field of it, perhaps as a built-in converts it. */
export interface Field {
  readonly path: readonly string[];
  readonly through?: "Number" | "getTime" | "getUTCFullYear";
}

export type Term = Field | { readonly value: unknown };
export type Names = (name: string) => Term | undefined;

/** Whether evaluating it cannot throw, whatever the row holds. */
export function isHarmless(term: Term): boolean {
  return "value" in term || (term.path.length <= 1 && term.through === undefined);
}

export function memberOf(holder: Term | undefined, name: string | undefined): Term | undefined {
  if (holder === undefined || name === undefined) return undefined;
  if ("path" in holder)
    return holder.through || name in Object.prototype ? undefined : { path: [...holder.path, name] };
  // A class is the driver's own, and a worker's copy may have other static fields.
  const { value } = holder;
  if (!isObject(value) || (typeof value === "function" && !recipes.has(value))) return undefined;
  const descriptor = Object.getOwnPropertyDescriptor(value, name);
  return descriptor && "value" in descriptor ? { value: descriptor.value } : undefined;
}

export function termOf(node: AnyNode, names: Names): Term | undefined {
  switch (node.type) {
    case "Identifier":
      return names(node.name);
    case "Literal":
      return { value: node.value };
    case "MemberExpression":
      return memberOf(termOf(node.object, names), nameOf(node) ?? textOf(termOf(node.property, names)));
    case "SequenceExpression":
      // Compilers call an import as `(0, module.helper)(row)`.
      return node.expressions.length === 2 && node.expressions[0].type === "Literal"
        ? termOf(node.expressions[1], names)
        : undefined;
    case "UnaryExpression": {
      const [value] = node.operator === "-" ? (valuesOf([node.argument], names) ?? []) : [];
      return typeof value === "number" || typeof value === "bigint" ? { value: -value } : undefined;
    }
    case "ArrayExpression": {
      const values = valuesOf(node.elements, names);
      return values && { value: values };
    }
    case "NewExpression":
      return newDate(node, names);
    case "CallExpression":
      return converted(node, names);
    default:
      return undefined;
  }
}

function textOf(term: Term | undefined): string | undefined {
  return term && "value" in term && typeof term.value === "string" ? term.value : undefined;
}

function valuesOf(nodes: readonly (AnyNode | null)[], names: Names): unknown[] | undefined {
  const values = nodes.flatMap((node) => {
    const term = node && termOf(node, names);
    return term && "value" in term ? [term.value] : [];
  });
  return values.length === nodes.length ? values : undefined;
}

/** Any other text is read in the time zone of whichever machine runs the filter. */
const UNIVERSAL_TIME = /^\d{4}-\d\d-\d\d(T[\d:.]+Z)?$/;

function newDate({ callee, arguments: args }: NewExpression, names: Names): Term | undefined {
  const [type, text] = valuesOf([callee, ...args], names) ?? [];
  const isConstant = type === Date && args.length === 1 && typeof text === "string" && UNIVERSAL_TIME.test(text);
  return isConstant ? { value: new Date(text) } : undefined;
}

function converted({ callee, arguments: args }: CallExpression, names: Names): Term | undefined {
  if (args.length === 1 && valuesOf([callee], names)?.[0] === Number) {
    const term = termOf(args[0], names);
    return term && "path" in term && !term.through ? { path: term.path, through: "Number" } : undefined;
  }
  if (callee.type !== "MemberExpression" || args.length > 0) return undefined;
  const [term, method] = [termOf(callee.object, names), nameOf(callee)];
  if (term === undefined || (method !== "getTime" && method !== "getUTCFullYear")) return undefined;
  if ("path" in term) return term.through ? undefined : { path: term.path, through: method };
  const { value } = term;
  return value instanceof Date && value[method] === Date.prototype[method] ? { value: value[method]() } : undefined;
}

import type { AnyNode, ArrayPattern, ObjectPattern, Property } from "acorn";
import { listOf, sliceOfArray } from "../built-ins/array-access.js";
import { ownFields, readMember, writeMember } from "../built-ins/members.js";
import { strictlyEqual } from "../built-ins/operators.js";
import { unsupported } from "../code/emitter.js";
import { branch } from "../code/flow.js";
import { newComposite } from "../values/composites.js";
import { present } from "../values/primitives.js";
import { constant, UNDEFINED, type Value } from "../values/value.js";
import type { Evaluator, Scope } from "./scope.js";

export function bindPattern(
  evaluator: Evaluator,
  pattern: AnyNode,
  value: Value,
  scope: Scope,
  isDeclaration: boolean,
): void {
  const { out } = evaluator;
  const bind = (inner: AnyNode, part: Value): void => bindPattern(evaluator, inner, part, scope, isDeclaration);
  switch (pattern.type) {
    case "Identifier":
      if (isDeclaration) scope.initialise(pattern.name, value);
      else scope.assign(pattern.name, value);
      return;
    case "MemberExpression":
      writeMember(evaluator, evaluator.evaluate(pattern.object, scope), keyOf(evaluator, pattern, scope), value);
      return;
    case "AssignmentPattern": {
      const given = (): Value => (value.kind === "maybe" && value.gap === undefined ? value.present : value);
      bind(
        pattern.left,
        branch(out, strictlyEqual(out, value, UNDEFINED), () => evaluator.evaluate(pattern.right, scope), given),
      );
      return;
    }
    case "ArrayPattern":
      bindItems(evaluator, pattern, present(out, value), bind);
      return;
    case "ObjectPattern":
      bindFields(evaluator, pattern, present(out, value), scope, bind);
      return;
    default:
      unsupported(pattern.type);
  }
}

type Bind = (pattern: AnyNode, value: Value) => void;

function bindItems(evaluator: Evaluator, { elements }: ArrayPattern, value: Value, bind: Bind): void {
  const array = listOf(evaluator.out, value);
  for (const [at, element] of elements.entries()) {
    if (element?.type === "RestElement") bind(element.argument, sliceOfArray(evaluator.out, array, [constant(at)]));
    else if (element) bind(element, readMember(evaluator, array, constant(at)));
  }
}

function bindFields(evaluator: Evaluator, { properties }: ObjectPattern, value: Value, scope: Scope, bind: Bind): void {
  const taken: Value[] = [];
  for (const property of properties) {
    if (property.type === "Property") {
      taken.push(keyOf(evaluator, property, scope));
      bind(property.value, readMember(evaluator, value, taken[taken.length - 1]));
    } else {
      const names = taken.map(nameOf);
      const rest = ownFields(evaluator.out, value).filter(([name]) => !names.includes(name));
      bind(property.argument, newComposite(evaluator.out, Object.prototype, rest));
    }
  }
}

/** The key of a member or of a property. */
export function keyOf(evaluator: Evaluator, node: AnyNode & { readonly computed: boolean }, scope: Scope): Value {
  const key = node.type === "MemberExpression" ? node.property : (node as Property).key;
  return !node.computed && key.type === "Identifier" ? constant(key.name) : evaluator.evaluate(key, scope);
}

export function nameOf(key: Value): string {
  const isName = key.kind === "constant" && (typeof key.value === "string" || typeof key.value === "number");
  return isName ? String(key.value) : unsupported("a field whose name is computed");
}

// A class's source is run again in the worker, so whatever ran when it was first defined is cut out of it.
import type { AnyNode, ClassExpression } from "acorn";
import { isFunctionNode } from "./nodes.js";

/** The name by which rewritten source reaches what its blueprint gives it. */
export const GIVEN = "__rdd";

/** Replaces a range of the source. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export interface ClassMember {
  readonly isStatic: boolean;
  /** Undefined when computed. */
  readonly key: string | undefined;
  /** What `toString` gives for the method, getter or setter. */
  readonly source: string;
}

export interface ClassSyntax {
  readonly members: readonly ClassMember[];
  /** For each computed key: the member, or for a field the expression. */
  readonly computedKeys: readonly (ClassMember | string)[];
  readonly privateStatics: readonly string[];
  /** A `#private` member of instances, if there is one. */
  readonly privateMember: string | undefined;
  readonly privateFields: readonly string[];
}

export function analyseClass(node: ClassExpression, text: string): { syntax: ClassSyntax; edits: Edit[] } {
  const edits: Edit[] = [];
  const members: ClassMember[] = [];
  const computedKeys: (ClassMember | string)[] = [];
  const privateStatics: string[] = [];
  let privateMember: string | undefined;
  const replace = ({ start, end }: AnyNode, by: string) => edits.push({ start, end, text: by });
  const replaceKey = (key: AnyNode, by: ClassMember | string) =>
    replace(key, `${GIVEN}.keys[${computedKeys.push(by) - 1}]`);

  if (node.superClass) replace(node.superClass, ` ${GIVEN}.parent`);
  for (const element of node.body.body) {
    if (element.type === "StaticBlock") {
      replace(element, ";");
      continue;
    }
    const { key, computed, static: isStatic } = element;
    if (key.type === "PrivateIdentifier") {
      if (!isStatic) privateMember ??= `#${key.name}`;
      else if (element.type === "PropertyDefinition") {
        privateStatics.push(`#${key.name}`);
        replace(element, `;static #${key.name};`);
      }
    } else if (element.type === "PropertyDefinition") {
      if (isStatic) replace(element, ";");
      else if (computed && key.type !== "Literal") replaceKey(key, text.slice(key.start, key.end));
    } else if (element.kind !== "constructor") {
      const whole = text.slice(element.start, element.end);
      const name =
        key.type === "Literal" ? String(key.value) : !computed && key.type === "Identifier" ? key.name : undefined;
      const member = { isStatic, key: name, source: isStatic ? whole.replace(/^static\s*/, "") : whole };
      members.push(member);
      if (name === undefined) replaceKey(key, member);
    }
  }
  if (privateStatics.length > 0) {
    const targets = privateStatics.map((name) => `this.${name}`).join();
    const end = node.body.end - 1;
    edits.push({ start: end, end, text: `;static { ${GIVEN}.setPrivates = (values) => { [${targets}] = values; }; }` });
  }
  if (privateMember) edits.push(...restoringEdits(node, text));
  const privateFields = privateNamesOf(node, "field");
  return { syntax: { members, computedKeys, privateStatics, privateMember, privateFields }, edits };
}

function privateNamesOf(node: ClassExpression, kind: "field" | "method"): string[] {
  return node.body.body.flatMap((each) => {
    if (each.type === "StaticBlock" || each.static || each.key.type !== "PrivateIdentifier") return [];
    return (each.type === "PropertyDefinition" ? "field" : each.kind) === kind ? [`#${each.key.name}`] : [];
  });
}

/** Let a worker make a blank instance, and read and write its `#private` members. */
function restoringEdits(node: ClassExpression, text: string): Edit[] {
  const insert = (at: number, code: string): Edit => ({ start: at, end: at, text: code });
  const edits = node.body.body.flatMap((each): Edit[] => {
    if (each.type === "MethodDefinition" && each.kind === "constructor")
      return [
        insert(each.value.body.start + 1, `if (${GIVEN}.isBlank) { ${node.superClass ? "super();" : ""} return; }`),
      ];
    if (each.type !== "PropertyDefinition" || each.static || !each.value || isFunctionNode(each.value)) return [];
    const start = text.indexOf("=", each.key.end);
    return [{ start, end: start + 1, text: `= ${GIVEN}.isBlank ? void 0 : ` }];
  });
  const fields = privateNamesOf(node, "field").map((name) => `it.${name}`);
  const methods = privateNamesOf(node, "method").map((name) => `"${name}": it.${name}`);
  const helpers = [
    `${GIVEN}.fieldsOf = (it) => [${fields}];`,
    `${GIVEN}.takeFields = (it, values) => { [${fields}] = values.splice(0, ${fields.length}); };`,
    `${GIVEN}.methodsOf = (it) => ({ ${methods} });`,
  ];
  return [...edits, insert(node.body.end - 1, `;static { ${helpers.join("")} }`)];
}

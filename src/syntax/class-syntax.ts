// A class's source is run again in the worker, so whatever ran when it was first defined is cut out of it.
import type { AnyNode, ClassExpression } from "acorn";

/** The name by which rewritten source reaches what `compile` gives it. */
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
  return { syntax: { members, computedKeys, privateStatics, privateMember }, edits };
}

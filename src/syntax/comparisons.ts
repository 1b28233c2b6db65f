import type { AnyNode, Identifier } from "acorn";
import { type Edit, GIVEN } from "./class-syntax.js";
import { lastName } from "./nodes.js";

/** A comparison such as `row.colour === Colour.RED`, and how to turn it into a call. */
export interface Comparison {
  readonly name: string;
  readonly path: readonly string[];
  /** Tells it from others. Both sides of one comparison have the same. */
  readonly at: number;
  readonly edits: readonly Edit[];
}

/** The comparison of which a variable, or a member of it, is one side. */
export function comparisonAt(variable: Identifier, parents: ReadonlyMap<AnyNode, AnyNode>, text: string): Comparison[] {
  const path: string[] = [];
  let side: AnyNode = variable;
  let whole = parents.get(side);
  for (; whole?.type === "MemberExpression" && whole.object === side; whole = parents.get(side)) {
    path.push(lastName(whole));
    side = whole;
  }
  if (whole?.type !== "BinaryExpression" || !/^[=!]==$/.test(whole.operator) || path.includes("")) return [];
  const { left, right, operator, start, end } = whole;
  if ([left, right].some((each) => each.type === "Literal" || lastName(each) === "undefined")) return [];
  const at = text.indexOf(operator, left.end);
  const shown = [variable.name, ...path].join(".").replace(/^__vi(te_ssr)?_import_\d+__\./, "");
  const edits = [
    { start, end: start, text: ` ${operator === "!==" ? "!" : ""}${GIVEN}.isSame(` },
    { start: at, end: at + operator.length, text: "," },
    { start: end, end, text: `, ${JSON.stringify(shown)})` },
  ];
  return left.type === "BinaryExpression" && left.operator.length === 3
    ? []
    : [{ name: variable.name, path, at, edits }];
}

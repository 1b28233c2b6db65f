import type { ArrowFunctionExpression, ClassExpression, FunctionExpression, Program } from "acorn";
import { parse } from "./parser.js";

export type FunctionTree = ArrowFunctionExpression | FunctionExpression | ClassExpression;

const MOST_CACHED = 2000;
const trees = new Map<string, FunctionTree | undefined>();

/** The syntax of a function, method, accessor or class. Undefined for a native or bound function. Do not change it. */
export function treeOf(fn: object): FunctionTree | undefined {
  const source = Function.prototype.toString.call(fn);
  if (!trees.has(source)) {
    if (trees.size >= MOST_CACHED) trees.clear();
    trees.set(source, treeIn(`(${source})`) ?? treeIn(`({${source}})`));
  }
  return trees.get(source);
}

function treeIn(text: string): FunctionTree | undefined {
  const [statement] = (parse(text, "script") as Program | undefined)?.body ?? [];
  if (statement?.type !== "ExpressionStatement") return undefined;
  const { expression } = statement;
  const [member] = expression.type === "ObjectExpression" ? expression.properties : [];
  const root = member?.type === "Property" ? member.value : expression;
  return /^(ArrowFunction|Function|Class)Expression$/.test(root.type) ? (root as FunctionTree) : undefined;
}

import type { AnyNode, Pattern } from "acorn";
import { childrenOf, namesIn } from "../../../syntax/nodes.js";
import { giveAway } from "../model/release.js";
import { type Site, Unfollowable } from "../model/run.js";
import { Cell, type Scope, type Values } from "../model/values.js";

/** The scope of a block, a loop or a handler, which declares these patterns. */
export function scopeWithin(site: Site, outer: Scope, declared: () => readonly Pattern[]): Scope {
  return site.once("scope", () => ({ ...outer, outer, variables: cellsFor(declared()) }));
}

export function cellsFor(patterns: readonly Pattern[]): Map<string, Cell> {
  return new Map(patterns.flatMap(namesIn).map((name) => [name, new Cell()]));
}

/** What `let` and `const` declare among some statements. */
export function lexicalsOf(statements: readonly (AnyNode | null | undefined)[]): Pattern[] {
  return statements.flatMap((each) =>
    each?.type === "VariableDeclaration" && each.kind !== "var" ? each.declarations.map(({ id }) => id) : [],
  );
}

/** What `var` declares anywhere in a function's body. */
export function varsOf(node: AnyNode): Pattern[] {
  if (node.type === "VariableDeclaration") return node.kind === "var" ? node.declarations.map(({ id }) => id) : [];
  if (/Expression$|^(Function|Class)/.test(node.type)) return [];
  return childrenOf(node).flatMap(varsOf);
}

function find(scope: Scope, name: string): Cell | Exclude<Scope["outer"], Scope> {
  const { variables, outer } = scope;
  return variables.get(name) ?? (typeof outer === "function" ? outer : find(outer, name));
}

export function isLocal(scope: Scope, name: string): boolean {
  return find(scope, name) instanceof Cell;
}

export function readVariable(site: Site, scope: Scope, name: string): Values {
  const found = find(scope, name);
  if (found instanceof Cell) return found.values;
  // Both reach the function's variables without naming them.
  if (name === "arguments" || name === "eval") throw new Unfollowable(site);
  const value = found(name);
  return value ? [value] : giveAway(site, []);
}

export function writeVariable(site: Site, scope: Scope, name: string, values: Values): void {
  const found = find(scope, name);
  if (!(found instanceof Cell)) throw new Unfollowable(site);
  site.add(found, values);
}

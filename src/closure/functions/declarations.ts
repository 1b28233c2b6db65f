// The few questions about a variable that its value cannot answer, put to the script that declares it.

import { threadId } from "node:worker_threads";
import type { AnyNode } from "acorn";
import type { ScopeManager } from "eslint-scope";
import { contains } from "../../syntax/nodes.js";
import { analyseScopes, parse } from "../../syntax/parser.js";
import { pathOf } from "../origins/modules.js";
import { type Callable, sourceOf } from "../reflection.js";
import { type Scope, type Script, scopesOf, scriptOf, textOf, UNINITIALISED, valueIn } from "./inspector.js";
import { stackPositions } from "./stack.js";

interface Declaration {
  readonly node: AnyNode;
  readonly parent: AnyNode | undefined;
  /** The function or program that runs the declaration. */
  readonly body: AnyNode;
}

const parsed = new Map<string, { text: string; scopes?: ScopeManager | undefined }>();

function scriptText(script: Script): { text: string; scopes?: ScopeManager | undefined } {
  const entry = parsed.get(script.id) ?? { text: textOf(script) ?? "" };
  parsed.set(script.id, entry);
  return entry;
}

/** Where a variable of a function is declared: once for each place where the script has that function's text. */
function declarationsOf(fn: Callable, name: string): Declaration[] {
  const script = scriptOf(fn);
  if (!script || script.url.startsWith("node:")) return [];
  const entry = scriptText(script);
  if (!("scopes" in entry)) {
    const program = parse(entry.text, "module") ?? parse(entry.text, "script");
    entry.scopes = program && analyseScopes(program);
  }
  const source = sourceOf(fn);
  const found: Declaration[] = [];
  for (const scope of entry.scopes?.scopes ?? []) {
    const { end } = scope.block as AnyNode;
    if (!["function", "class"].includes(scope.type) || !entry.text.endsWith(source, end)) continue;
    let outer = scope.upper;
    while (outer && !outer.set.has(name)) outer = outer.upper;
    const definition = outer?.set.get(name)?.defs[0];
    if (!outer || !definition) continue;
    const { node, parent } = definition as unknown as Declaration;
    found.push({ node, parent, body: outer.variableScope.block as AnyNode });
  }
  return found;
}

/** Whether a function's name is a variable around it, as a declaration's is and an expression's is not. */
export function isDeclaration(fn: Callable, name: string): boolean {
  return declarationsOf(fn, name).some(({ node }) => node.type === "FunctionDeclaration");
}

/** What a variable was imported from `node:worker_threads` as. Such a primitive differs from thread to thread. */
export function threadFactOf(fn: Callable, name: string, value: unknown): string | undefined {
  const fact = value === threadId ? "threadId" : value === (threadId === 0) ? "isMainThread" : undefined;
  const script = fact && scriptOf(fn);
  if (!script || script.url.startsWith("node:")) return undefined;
  const { text } = scriptText(script);
  if (!text.includes("worker_threads")) return undefined;
  const names = (node?: AnyNode | null) =>
    node && /["'](node:)?worker_threads["']\)*$/.test(text.slice(node.start, node.end));
  const isFact = (node: AnyNode) => node.type === "Identifier" && node.name === fact;
  const imports = ({ node, parent }: Declaration) => {
    if (node.type === "ImportSpecifier") {
      return isFact(node.imported) && parent?.type === "ImportDeclaration" && names(parent.source);
    }
    if (node.type !== "VariableDeclarator" || node.id.type !== "ObjectPattern" || !names(node.init)) return false;
    return node.id.properties.some(
      (each) =>
        each.type === "Property" && isFact(each.key) && each.value.type === "Identifier" && each.value.name === name,
    );
  };
  return declarationsOf(fn, name).some(imports) ? fact : undefined;
}

let showsUninitialised: boolean | undefined;

/** Newer versions of V8 tell a variable that awaits its declaration from one that is undefined. */
function inspectorShowsUninitialised(): boolean {
  if (showsUninitialised === undefined) {
    const scopes: Scope[] = new Function("scopesOf", "return scopesOf(() => late); let late;")(scopesOf);
    showsUninitialised = valueIn(scopes[0], "late") === UNINITIALISED;
  }
  return showsUninitialised;
}

/** Whether a variable that reads as undefined has a declaration that the running code has yet to reach. */
export function awaitsDeclaration(fn: Callable, name: string): boolean {
  return declarationsOf(fn, name).some(({ node, parent, body }) => {
    const isVar = parent?.type === "VariableDeclaration" && parent.kind === "var";
    const isSet = node.type === "ClassDeclaration" || (node.type === "VariableDeclarator" && node.init);
    // Bundlers turn a module's `const` into `var`, which V8 cannot tell from one that is set.
    if (!isSet || (!isVar && inspectorShowsUninitialised())) return false;
    const running = stackPositions().findLast(
      ({ file, at }) => file === pathOf(scriptOf(fn)?.url ?? "") && contains(body, at),
    );
    return running !== undefined && running.at < node.end;
  });
}

// What a function's source says: which variables it takes from outside, and what it does with them.

import type { AnyNode, ClassExpression, Function as FunctionNode, Identifier } from "acorn";
import { analyseClass, type ClassSyntax, type Edit, GIVEN } from "./class-syntax.js";
import { type Comparison, comparisonAt } from "./comparisons.js";
import { lastName } from "./nodes.js";
import { analyseScopes, parentsUnder, parse } from "./parser.js";
import { type Use, usesAt } from "./uses.js";

/** Variables that stand for `import.meta` and `import()` in rewritten source. */
export const IMPORT_META = "__rddImportMeta";
export const IMPORT = "__rddImport";
/** The variable that stands for an arrow's `this`. With a name after it, it stands for that `#private` member. */
export const THIS = "__rddThis";

/** Puts `this` back into a text that names those variables. */
export function displayName(text: string): string {
  return text.replace(/__rddThis(_?)/g, (_, isPrivate) => (isPrivate ? "this.#" : "this"));
}

export interface Syntax {
  readonly form: "arrow" | "function" | "method" | "class";
  /** The source as it is compiled again. A method's is an object literal that holds it. */
  readonly code: string;
  /** Where it compares something by identity with a variable from outside, or a member of one. */
  readonly comparisons: readonly Comparison[];
  /** The code, with some of those rewritten. */
  codeWith(comparisons: readonly Comparison[]): string;
  readonly parsesAsStrict: boolean;
  readonly free: ReadonlyMap<string, readonly Use[]>;
  /** The name in the source, and what the function does with it. */
  readonly ownName: string | undefined;
  readonly ownUses: readonly Use[];
  /** What it does with its own `this`. */
  readonly thisUses: readonly Use[];
  /** Something it takes from its surroundings that no scope shows, such as an arrow's `arguments`. */
  readonly unseen: string | undefined;
  readonly usesSuper: boolean;
  /** A `#private` name that only a class around it declares. */
  readonly outerPrivate: string | undefined;
  readonly class: ClassSyntax | undefined;
}

const MOST_CACHED = 10_000;
const cache = new Map<string, Syntax | undefined>();

/** Undefined if the source does not parse. */
export function syntaxOf(source: string): Syntax | undefined {
  if (!cache.has(source)) {
    if (cache.size >= MOST_CACHED) cache.clear();
    cache.set(source, analyse(source));
  }
  return cache.get(source);
}

function analyse(source: string): Syntax | undefined {
  // The outer function makes `new.target` legal in an arrow.
  for (const [open, close] of [
    ["(", ")"],
    ["({", "})"],
  ]) {
    for (const sourceType of ["module", "script"] as const) {
      const text = `function _(){${open}${source}${close}}`;
      const program = parse(text, sourceType);
      const syntax = program && analyseProgram(program, text, open !== "(");
      if (syntax) return { ...syntax, parsesAsStrict: sourceType === "module" };
    }
  }
  return undefined;
}

const WRAPPER = "function _(){".length;
const FORMS: Record<string, Syntax["form"]> = {
  ArrowFunctionExpression: "arrow",
  FunctionExpression: "function",
  ClassExpression: "class",
};

function analyseProgram(program: AnyNode, text: string, isMethod: boolean): Omit<Syntax, "parsesAsStrict"> | undefined {
  const parents = parentsUnder(program);
  const nodes = [...parents.keys()];
  const statement = nodes.find((node) => node.type === "ExpressionStatement");
  let root: AnyNode | undefined = statement?.expression;
  let edits: Edit[] = [];
  if (root?.type === "ObjectExpression" && root.properties[0]?.type === "Property") {
    const { key, computed, value } = root.properties[0];
    if (computed) edits.push({ start: key.start, end: key.end, text: '"method"' });
    root = value;
  }
  if (!root || !FORMS[root.type]) return undefined;
  const classParts = root.type === "ClassExpression" ? analyseClass(root, text) : undefined;
  if (classParts) edits = classParts.edits;
  const cuts = [...edits];
  const isKept = (node: AnyNode) => !cuts.some(({ start, end }) => start <= node.start && node.end <= end);

  const free = new Map<string, Use[]>();
  const ownUses: Use[] = [];
  const thisUses: Use[] = [];
  const comparisons: Comparison[] = [];
  let unseen: string | undefined;
  let usesSuper = false;
  let outerPrivate: string | undefined;
  const use = (name: string, uses: Use[]) => free.set(name, [...(free.get(name) ?? []), ...uses]);
  const wrapper = nodes[0];
  const id = (root as FunctionNode | ClassExpression).id;

  for (const reference of analyseScopes(program).scopes.flatMap((scope) => scope.references)) {
    const node = reference.identifier as Identifier;
    if (!isKept(node)) continue;
    const home = reference.resolved?.scope.block as AnyNode | undefined;
    if (home && home !== program && home !== wrapper) {
      if (id && reference.resolved?.identifiers[0] === id) ownUses.push(...usesAt(node, parents));
    } else if (node.name === "arguments" || node.name === "eval") unseen ??= node.name;
    else {
      use(node.name, usesAt(node, parents));
      comparisons.push(...comparisonAt(node, parents, text));
    }
  }

  const replaced = new Set<AnyNode>();
  for (const node of nodes.filter(isKept)) {
    const isNewTarget = node.type === "MetaProperty" && node.meta.name === "new";
    if (node.type === "ThisExpression" || node.type === "Super" || isNewTarget) {
      const binder = binderOf(node, parents);
      const member = parents.get(node) as AnyNode;
      if (binder === wrapper && node.type === "ThisExpression") {
        const isPrivate = member.type === "MemberExpression" && member.property.type === "PrivateIdentifier";
        const [name, whole] = isPrivate ? [`${THIS}_${lastName(member)}`, member] : [THIS, node];
        edits.push({ start: whole.start, end: whole.end, text: name });
        use(name, usesOfThis(whole, parents));
        if (isPrivate) replaced.add(member.property);
      } else if (binder === wrapper) unseen ??= text.slice(node.start, node.end);
      else if (binder === root && node.type === "Super") usesSuper = true;
      else if (binder === root && !isNewTarget) thisUses.push(...usesOfThis(node, parents));
    } else if (node.type === "MetaProperty") {
      edits.push({ start: node.start, end: node.end, text: IMPORT_META });
      use(IMPORT_META, usesAt(node, parents));
    } else if (node.type === "ImportExpression") {
      edits.push({ start: node.start, end: node.start + "import".length, text: IMPORT });
      use(IMPORT, []);
    } else if (node.type === "PrivateIdentifier" && !replaced.has(node) && !isDeclaredWithin(node, parents)) {
      outerPrivate ??= `#${node.name}`;
    }
  }

  // A method's `super` is the prototype of the literal that holds it.
  if (usesSuper) edits.push({ start: WRAPPER + 2, end: WRAPPER + 2, text: `__proto__: ${GIVEN}.parent, ` });
  const codeWith = (chosen: readonly Comparison[]): string =>
    applyEdits(text, [...edits, ...chosen.flatMap((each) => each.edits)]).slice(WRAPPER, -1);
  const form = isMethod ? "method" : FORMS[root.type];
  return {
    form,
    code: codeWith([]),
    comparisons,
    codeWith,
    free,
    ownName: id?.name,
    ownUses,
    thisUses,
    unseen,
    usesSuper,
    outerPrivate,
    class: classParts?.syntax,
  };
}

/** For an old target, compilers turn an async function into `__awaiter(this, ..., function* () {})`. */
function usesOfThis(node: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>): Use[] {
  const call = parents.get(node);
  const isHandedOn = call?.type === "CallExpression" && /^__(awaiter|async|generator)\d*$/.test(lastName(call.callee));
  const body = isHandedOn ? call.arguments.at(-1) : undefined;
  if (body?.type !== "FunctionExpression") return usesAt(node, parents);
  const inner = [...parents.keys()].filter(
    (each) => each.type === "ThisExpression" && binderOf(each, parents) === body,
  );
  return inner.flatMap((each) => usesOfThis(each, parents));
}

/** The node that gives `this` its meaning at a place. */
function binderOf(node: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>): AnyNode | undefined {
  for (let child = node, parent = parents.get(node); parent; child = parent, parent = parents.get(parent)) {
    if (parent.type === "FunctionExpression" || parent.type === "FunctionDeclaration") return parent;
    if (parent.type === "StaticBlock" || (parent.type === "PropertyDefinition" && parent.value === child))
      return parent;
  }
  return undefined;
}

function isDeclaredWithin(name: AnyNode & { name: string }, parents: ReadonlyMap<AnyNode, AnyNode>): boolean {
  const declares = (member: AnyNode) =>
    "key" in member && member.key.type === "PrivateIdentifier" && member.key.name === name.name;
  for (let node = parents.get(name); node; node = parents.get(node)) {
    if (node.type === "ClassBody" && node.body.some(declares)) return true;
  }
  return false;
}

export function applyEdits(text: string, edits: readonly Edit[]): string {
  return edits
    .toSorted((a, b) => b.start - a.start || b.end - a.end)
    .reduce((edited, edit) => edited.slice(0, edit.start) + edit.text + edited.slice(edit.end), text);
}

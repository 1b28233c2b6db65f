// One file of the user's program, as V8 runs it: its variables, what it imports and what it exports.
import { SourceMap } from "node:module";
import type { AnyNode, Identifier } from "acorn";
import type { Variable } from "eslint-scope";
import { isFunctionNode, keyName, lastName } from "../../syntax/nodes.js";
import { analyseScopes, parentsUnder } from "../../syntax/parser.js";

/** An `import` or a `require`. */
export interface Link {
  readonly specifier: string;
  readonly node: AnyNode;
  /** Nothing is taken from it, so it is there for what it does. */
  readonly isBare: boolean;
  /** The rest of the specifier is worked out at run time, as in `dayjs/locale/${language}`. */
  readonly isPrefix?: boolean;
}

/** Something that holds a value: a variable, or an export that has none. */
export interface Slot {
  readonly id: string;
  readonly module: UserModule;
  readonly name: string;
  /** What declares it. */
  readonly node: AnyNode;
  readonly variable?: Variable;
  /** Set if it is imported. With no member it is the whole module. */
  readonly from?: { readonly specifier: string; readonly member: string | undefined } | undefined;
}

/** What loads a module, in CommonJS and under vitest. */
export const LOADER = /^(_*require|__vite_ssr_(dynamic_)?import__)$/;
const EXPORTS = /^(exports|__vite_ssr_exports__)$/;
/** What compilers wrap a `require` in. */
const INTEROP = /^_+(toESM|importDefault|importStar|interop\w+)\d*$/;

export class UserModule {
  readonly file: string;
  readonly text: string;
  /** The program, or the function that a loader has wrapped it in. */
  readonly top: AnyNode;
  readonly parents: ReadonlyMap<AnyNode, AnyNode>;
  /** Every use of a name, in order, with its variable unless it is a global. */
  readonly references = new Map<Identifier, Variable | undefined>();
  readonly links: Link[] = [];
  /** Those that load a name which is worked out at run time, and which does not start with a package's. */
  readonly blindLinks: Link[] = [];
  readonly exports = new Map<string, Slot>();
  /** The modules whose exports are all its own too. */
  readonly stars: string[] = [];
  /** Names and assignments that do no more than export something. */
  readonly exporting = new Set<AnyNode>();
  readonly #id: string;
  readonly #slots = new Map<Variable, Slot>();
  readonly #declared = new Map<AnyNode, Variable[]>();
  readonly #scopes: ReturnType<typeof analyseScopes>["scopes"];

  constructor(id: string, file: string, text: string, program: AnyNode) {
    this.#id = id;
    this.file = file;
    this.text = text;
    this.top = unwrapped(program);
    this.parents = parentsUnder(program);
    this.#scopes = analyseScopes(program).scopes;
    const references = this.#scopes.flatMap((scope) => scope.references);
    for (const { identifier, resolved } of references.sort((a, b) => startOf(a.identifier) - startOf(b.identifier))) {
      const isLoaders = resolved?.defs[0]?.type === "Parameter" && resolved.scope.block === this.top;
      this.references.set(identifier as Identifier, resolved?.defs.length && !isLoaders ? resolved : undefined);
    }
    for (const variable of this.#scopes.flatMap((scope) => scope.variables)) {
      const node = variable.defs[0]?.node as AnyNode | undefined;
      if (node) this.#declared.set(node, [...(this.#declared.get(node) ?? []), variable]);
    }
    for (const node of [...this.parents.keys()].sort((a, b) => a.start - b.start)) {
      this.#noteLink(node);
      this.#noteExport(node);
    }
  }

  idOf(node: AnyNode): string {
    return `${this.#id}:${node.start}-${node.end}`;
  }

  textOf({ start, end }: AnyNode): string {
    return this.text.slice(start, end);
  }

  parentOf(node: AnyNode): AnyNode {
    return this.parents.get(node) as AnyNode;
  }

  /** The nodes around one, from the inside out. */
  *around(node: AnyNode): Generator<AnyNode> {
    for (let outer = this.parents.get(node); outer; outer = this.parents.get(outer)) yield outer;
  }

  /** The function or program that runs a node. */
  bodyOf(node: AnyNode): AnyNode {
    for (const outer of this.around(node)) if (outer === this.top || isFunctionNode(outer)) return outer;
    return this.top;
  }

  /** The innermost function at a position. */
  bodyAt(at: number): AnyNode {
    const blocks = this.#scopes.map(({ block }) => block as AnyNode);
    return blocks.findLast((block) => isFunctionNode(block) && block.start < at && at < block.end) ?? this.top;
  }

  /** The functions and classes that have this text. */
  nodesWithText(source: string): AnyNode[] {
    const scopes = this.#scopes.filter(({ type }) => type === "function" || type === "class");
    return scopes.map(({ block }) => block as AnyNode).filter(({ end }) => this.text.endsWith(source, end));
  }

  /** The variables that code at a position can name. */
  slotsAt(at: number): Map<string, Slot> {
    const slots = new Map<string, Slot>();
    for (const { block, variables, type } of this.#scopes) {
      const { start, end } = block as AnyNode;
      if (type === "class" || ((block as AnyNode).type !== "Program" && (at <= start || at >= end))) continue;
      for (const variable of variables) if (variable.defs.length > 0) slots.set(variable.name, this.slotOf(variable));
    }
    return slots;
  }

  /** The variables that a declarator, function or class declares around itself. */
  declaredBy(node: AnyNode): Slot[] {
    const outer = this.#declared.get(node)?.filter(({ scope }) => scope.block !== node);
    return outer?.map((variable) => this.slotOf(variable)) ?? [];
  }

  slotOf(variable: Variable): Slot {
    let slot = this.#slots.get(variable);
    if (!slot) {
      const [{ node, name }] = variable.defs as unknown as [{ node: AnyNode; name: Identifier }];
      const from = this.#importOf(node, name);
      slot = { id: `${this.idOf(name)} ${variable.name}`, module: this, name: variable.name, node, variable, from };
      this.#slots.set(variable, slot);
    }
    return slot;
  }

  /** Its file and line, in the source from which it was compiled. */
  placeOf({ start }: AnyNode): string {
    const lines = this.text.slice(0, start).split("\n");
    const entry = this.#sourceMap()?.findEntry(lines.length - 1, (lines.at(-1) as string).length);
    return `${this.file}:${entry && "originalLine" in entry ? entry.originalLine + 1 : lines.length}`;
  }

  #map: SourceMap | null | undefined;

  #sourceMap(): SourceMap | null {
    if (this.#map !== undefined) return this.#map;
    const [, encoded] = /^\/\/# sourceMappingURL=data:application\/json[^,]*;base64,(\S+)/m.exec(this.text) ?? [];
    this.#map = encoded ? new SourceMap(JSON.parse(Buffer.from(encoded, "base64").toString())) : null;
    return this.#map;
  }

  #importOf(node: AnyNode, name: Identifier): Slot["from"] {
    const parent = this.parentOf(node);
    if (parent.type === "ImportDeclaration") {
      const whole = node.type === "ImportDefaultSpecifier" ? "default" : undefined;
      const member = node.type === "ImportSpecifier" ? keyName(node.imported) : whole;
      return { specifier: keyName(parent.source), member };
    }
    if (node.type !== "VariableDeclarator" || !node.init) return undefined;
    const picked = node.init.type === "MemberExpression" ? node.init : undefined;
    const specifier = loadedBy(picked?.object ?? node.init);
    if (specifier === undefined) return undefined;
    if (node.id === name) return { specifier, member: picked && lastName(picked) };
    const property = node.id.type === "ObjectPattern" && !picked ? node.id.properties : [];
    const own = property.find((each) => each.type === "Property" && each.value.start === name.start);
    return own?.type === "Property" ? { specifier, member: keyName(own.key) } : undefined;
  }

  #noteLink(node: AnyNode): void {
    const parent = this.parentOf(node);
    if (node.type !== "ImportExpression" && "source" in node && node.source) {
      const isBare = node.type === "ImportDeclaration" && node.specifiers.length === 0;
      this.links.push({ specifier: keyName(node.source), node, isBare });
    }
    const name = nameLoadedBy(node);
    if (!name) return;
    const whole = directlyLoadedBy(node);
    const specifier = whole ?? startOfText(name);
    const user = parent.type === "AwaitExpression" ? this.parentOf(parent) : parent;
    // Compilers give a bare import a variable that nothing uses.
    const declared = user.type === "VariableDeclarator" ? this.declaredBy(user) : [];
    const isUnused = declared.length > 0 && declared.every(({ variable }) => variable?.references.length === 1);
    (whole !== undefined || IN_PACKAGE.test(specifier) ? this.links : this.blindLinks).push({
      specifier,
      node,
      isPrefix: whole === undefined,
      isBare: isUnused || /^(ExpressionStatement|SequenceExpression)$/.test(user.type),
    });
    if (user.type === "CallExpression" && /(reExport|exportStar|exportAll)/.test(lastName(user.callee)))
      this.stars.push(specifier);
  }

  #noteExport(node: AnyNode): void {
    if (node.type === "ExportAllDeclaration" && !node.exported) this.stars.push(keyName(node.source));
    else if (node.type === "ExportDefaultDeclaration") this.#export("default", node.declaration as AnyNode);
    else if (node.type === "ExportNamedDeclaration") {
      const { declaration, source } = node;
      const declaring = declaration?.type === "VariableDeclaration" ? declaration.declarations : [declaration];
      for (const slot of declaring.flatMap((each) => (each ? this.declaredBy(each) : [])))
        this.exports.set(slot.name, slot);
      for (const each of node.specifiers) {
        const from = source && { specifier: keyName(source), member: keyName(each.local) };
        this.#export(keyName(each.exported), from ? each : each.local, from ?? undefined);
      }
    } else if (node.type === "AssignmentExpression") this.#noteAssignedExport(node);
    else if (node.type === "CallExpression") {
      const [first, second] = node.arguments;
      const callee = lastName(node.callee);
      if (callee === "__vite_ssr_exportName__") this.#export(keyName(first), returnedBy(second));
      if (callee !== "__export" || second?.type !== "ObjectExpression") return;
      for (const each of second.properties)
        if (each.type === "Property") this.#export(keyName(each.key), returnedBy(each.value));
    }
  }

  #noteAssignedExport(node: AnyNode & { type: "AssignmentExpression" }): void {
    const { left, right } = node;
    // esbuild lists the exports for Node's sake, in code that never runs.
    if (left.type !== "MemberExpression" || this.parentOf(node).type === "LogicalExpression") return;
    const isWhole = this.textOf(left) === "module.exports";
    if (!isWhole && !EXPORTS.test(this.textOf(left.object).replace("module.", ""))) return;
    this.exporting.add(node);
    if (this.textOf(right).endsWith("void 0") || this.textOf(right).startsWith("__toCommonJS")) return;
    this.#export(isWhole ? "default" : lastName(left), right);
    if (!isWhole || right.type !== "ObjectExpression") return;
    for (const each of right.properties)
      if (each.type === "Property" && !each.method && !each.computed) this.#export(keyName(each.key), each.value);
  }

  #export(name: string, node: AnyNode, from?: Slot["from"]): void {
    const variable = this.references.get(node as Identifier);
    if (variable) this.exporting.add(node);
    const named = variable ? this.slotOf(variable) : this.declaredBy(node)[0];
    this.exports.set(name, named ?? { id: this.idOf(node), module: this, name, node, from });
  }
}

const startOf = (node: unknown): number => (node as AnyNode).start;

/** tsx, vitest and bundlers put a whole module inside a function. */
function unwrapped(program: AnyNode): AnyNode {
  const statements = program.type === "Program" ? program.body : [];
  const last = statements.findLast(({ type }) => type !== "EmptyStatement");
  if (last?.type !== "ExpressionStatement" || statements.some(({ type }) => type.endsWith("Declaration")))
    return program;
  const { expression } = last;
  if (isFunctionNode(expression)) return expression;
  const callee = expression.type === "CallExpression" && expression.arguments.length === 0 && expression.callee;
  return callee && callee.type === "ArrowFunctionExpression" && !callee.async && statements.length <= 3
    ? callee
    : program;
}

const IN_PACKAGE = /^(@[\w.-]+\/)?\w[\w.-]*\//;

function startOfText(node: AnyNode): string {
  if (node.type === "BinaryExpression") return startOfText(node.left);
  return node.type === "TemplateLiteral"
    ? (node.quasis[0].value.cooked ?? "")
    : node.type === "Literal"
      ? keyName(node)
      : "";
}

function nameLoadedBy(node: AnyNode): AnyNode | undefined {
  const isCall = node.type === "CallExpression" && node.callee.type === "Identifier" && LOADER.test(node.callee.name);
  return node.type === "ImportExpression" ? node.source : isCall ? node.arguments[0] : undefined;
}

function directlyLoadedBy(node: AnyNode): string | undefined {
  const name = nameLoadedBy(node);
  return name?.type === "Literal" && typeof name.value === "string" ? name.value : undefined;
}

/** The module that an expression stands for. */
export function loadedBy(node: AnyNode): string | undefined {
  if (node.type === "AwaitExpression") return loadedBy(node.argument);
  const isInterop = node.type === "CallExpression" && INTEROP.test(lastName(node.callee)) && node.arguments.length > 0;
  return isInterop ? loadedBy(node.arguments[0]) : directlyLoadedBy(node);
}

/** What an export's getter gives. */
function returnedBy(node: AnyNode): AnyNode {
  if (node.type === "ArrowFunctionExpression") return returnedBy(node.body);
  if (node.type === "BlockStatement" && node.body.length > 0) return returnedBy(node.body[0]);
  if (node.type === "TryStatement") return returnedBy(node.block);
  return node.type === "ReturnStatement" && node.argument ? node.argument : node;
}

// Which statements of the user's program have run, and in what order, going by the calls that are on the stack.
import type { AnyNode } from "acorn";
import { contains, isFunctionNode, isLoop, isNaming, keyName, lastName } from "../../syntax/nodes.js";
import { problems, Unrepeatable } from "../functions/problems.js";
import type { Position } from "../functions/stack.js";
import { isAssignedTo, keepersOf } from "./aliases.js";
import { type Callers, calledBy, pathFrom } from "./changes.js";
import { LOADER, type Slot, type UserModule } from "./user-module.js";
import type { Mention, UserProgram } from "./user-program.js";

/** Moments compare number by number. */
export type Moment = readonly number[];

export function byMoment(a: Moment, b: Moment): number {
  const at = a.findIndex((each, index) => each !== b[index]);
  return at < 0 ? a.length - b.length : at >= b.length || a[at] > b[at] ? 1 : -1;
}

const MOST_TASK_SOURCES = 10_000;
const taskSources = new Set<string>();

/** What a function that was given to an operator does to a package is no set-up of the driver's. */
export function noteTaskCode(source: string): void {
  if (taskSources.size >= MOST_TASK_SOURCES) taskSources.clear();
  taskSources.add(source);
}

/** How far a function or a module has got. */
interface Progress {
  readonly module: UserModule;
  readonly at: number;
  /** Otherwise it is only known to have made a function that is running. */
  readonly isOnStack: boolean;
  readonly caller?: AnyNode | undefined;
}

const IN_SEQUENCE = /^(Program|BlockStatement|SwitchCase|SequenceExpression|VariableDeclaration)$/;

export class Timeline {
  readonly #program: UserProgram;
  readonly #progress = new Map<AnyNode, Progress>();
  /** Set while an imported ES module is running, before those that come after it. */
  readonly #now: Moment | undefined;

  constructor(program: UserProgram, stack: readonly Position[]) {
    this.#program = program;
    let caller: AnyNode | undefined;
    for (const { file, at } of stack.toReversed()) {
      const module = program.modules.get(file);
      if (!module || (module.top.type !== "Program" && !contains(module.top, at))) continue;
      const body = module.bodyAt(at);
      if (this.#progress.has(body)) continue;
      this.#progress.set(body, { module, at, isOnStack: true, caller });
      const isImported = body === module.top && program.importerOf(module)?.link.node.type === "ImportDeclaration";
      if (!caller && isImported) this.#now = this.#momentAt(module, body, at);
      caller = body;
    }
    for (const [body, { module }] of this.#progress) {
      const outer = module.bodyOf(body);
      if (!this.#progress.has(outer)) this.#progress.set(outer, { module, at: body.start, isOnStack: false });
    }
  }

  /** Of the functions that are not given to operators. */
  readonly callers: Callers = (module, fn) => (isTaskCode(module, fn) ? undefined : this.#callersOf(module, fn));

  /** Whether the driver may have run some code, other than in a task's function. */
  mayHaveRun(mention: Mention): boolean {
    const { module, node } = mention;
    if ([...module.around(node)].some((each) => isFunctionNode(each) && isTaskCode(module, each))) return false;
    try {
      return this.statementsBehind(mention).length > 0;
    } catch (error) {
      if (error instanceof Unrepeatable) return true;
      throw error;
    }
  }

  momentOf({ module, node }: Mention): Moment {
    const isHoisted =
      /^(Import|Export).*(Declaration|Specifier)$/.test(node.type) && !("declaration" in node && node.declaration);
    return this.#momentAt(module, module.bodyOf(node), node.start - (isHoisted ? module.text.length : 0));
  }

  /**
   * The statements that have run, and that ran this code or may have: each is whole, with its conditions and loops.
   * @param declaration of the variable that the code changes. What ran before it did not change it.
   * @throws {Unrepeatable} if there is no telling.
   */
  statementsBehind(mention: Mention, declaration?: Mention, seen = new Set<AnyNode>()): Mention[] {
    const { module, node } = mention;
    const body = module.bodyOf(node);
    const isHome = declaration?.module === module && contains(body, declaration.node.start);
    const isLive = this.#progress.has(body);
    const own = isLive || isHome || body === module.top ? this.#statementIn(body, mention, declaration) : undefined;
    if (isHome || body === module.top || seen.has(body)) return own ?? [];
    seen.add(body);
    const callers = this.#callersOf(module, body);
    if (own) return [...own, ...this.#earlierCalls(callers ?? [], mention, declaration, seen)];
    if (callers) return callers.flatMap((each) => this.statementsBehind(each, declaration, seen));
    return isTaskCode(module, body) ? [] : this.statementsBehind({ module, node: body }, declaration, seen);
  }

  /** A function that is running may have run before. */
  #earlierCalls(
    callers: readonly Mention[],
    mention: Mention,
    declaration: Mention | undefined,
    seen: Set<AnyNode>,
  ): Mention[] {
    return callers.flatMap((caller) => {
      const { module, node } = caller;
      const body = module.bodyOf(node);
      const around = [...module.around(node)];
      const statement = around.find(({ type }) => /(Statement|Declaration)$/.test(type)) as AnyNode;
      const isRunning = callers.length === 1 || contains(statement, this.#progress.get(body)?.at ?? -1);
      if (!isRunning) return this.statementsBehind(caller, declaration, seen);
      if (around.slice(0, around.indexOf(body)).some(isLoop)) throw unsure(mention);
      if (body === module.top || seen.has(body)) return [];
      seen.add(body);
      return this.#earlierCalls(this.#callersOf(module, body) ?? [], mention, declaration, seen);
    });
  }

  #statementIn(body: AnyNode, mention: Mention, declaration: Mention | undefined): Mention[] {
    const { module, node } = mention;
    const progress = this.#progress.get(body);
    const at = progress?.at ?? -1;
    const around = [...module.around(node)];
    const within = [node, ...around.slice(0, around.indexOf(body))];
    const isPlainBlock = (index: number): boolean => within.slice(index).every(({ type }) => type === "BlockStatement");
    const isOwnBlock = (each: AnyNode): boolean =>
      each.type === "BlockStatement" && declaration?.module === module && contains(each, declaration.node.start);
    const open = within.findIndex((each, index) => contains(each, at) || isPlainBlock(index) || isOwnBlock(each));
    if (open === 0) return [];
    const holder = open < 0 ? body : within[open];
    let statement = within.at(open < 0 ? -1 : open - 1) as AnyNode;
    const repeats = (each: AnyNode): boolean =>
      isLoop(each) && contains(each, at) && !(declaration?.module === module && contains(each, declaration.node.start));
    if (within.some(repeats)) throw unsure(mention);
    if (progress?.isOnStack && statement.start > at) return [];
    if (!IN_SEQUENCE.test(holder.type)) {
      if (holder.type === "IfStatement" || holder === body) return [];
      throw unsure(mention);
    }
    if (!progress?.isOnStack) {
      if (this.#now && byMoment(this.momentOf(mention), this.#now) > 0) return [];
      const mayBeWaiting = progress !== undefined || (body === module.top && !this.#program.importerOf(module));
      if (mayBeWaiting && waitsBetween(module, body, at, statement.end)) throw unsure(mention);
    }
    if (/^Export|^VariableDeclaration$/.test(statement.type)) {
      const inner = within.slice(0, within.indexOf(statement));
      statement = inner.findLast(({ type }) => type !== "VariableDeclaration") as AnyNode;
    }
    return [{ module, node: statement }];
  }

  /** Where a function that has a name is named. */
  #callersOf(module: UserModule, fn: AnyNode): Mention[] | undefined {
    const value = isNaming(module.parentOf(fn)) ? module.parentOf(fn) : fn;
    const parent = module.parentOf(value);
    const exported = [...module.exports.values()].filter(({ node }) => node === value);
    const [slot] = [...module.declaredBy(parent.type === "VariableDeclarator" ? parent : fn), ...exported];
    let mentions = slot && this.#program.mentionsOf(slot);
    if (parent.type === "MethodDefinition" && parent.kind === "constructor") {
      const type = module.parentOf(module.parentOf(parent));
      const [named] = [...module.declaredBy(type), ...module.declaredBy(module.parentOf(type))];
      mentions = named && this.#program.mentionsOf(named);
    } else if (!slot && "key" in parent && (parent.type !== "Property" || isInNamedObject(module, parent))) {
      mentions = [...this.#membersNamed(keyName(parent.key)), ...this.#pickedByKey(module, parent)];
    }
    const isShipped = isTaskCode(module, fn);
    if (!isShipped && keepersOf(this.#program, { module, node: value }).length > 0)
      mentions ??= [{ module, node: value }];
    const users = mentions?.filter(({ module, node }) => {
      const user = module.parentOf(pathFrom(module, node));
      if (isNaming(user) || isDeclaring(module, node)) return false;
      return !isShipped || ("callee" in user && contains(user.callee, node.start));
    });
    return users?.flatMap((each) => this.#throughKeepers(each, new Set()));
  }

  /** Where the table that has a property is asked for one by a computed key, as in `presets[name]()`. */
  #pickedByKey(module: UserModule, property: AnyNode): Mention[] {
    const tables = property.type === "Property" ? module.declaredBy(module.parentOf(module.parentOf(property))) : [];
    return tables
      .flatMap((table) => this.#program.mentionsOf(table))
      .filter(
        ({ module, node }) => module.parentOf(node).type === "MemberExpression" && !lastName(module.parentOf(node)),
      );
  }

  /** In place of a mention that only puts a function into a variable, the mentions of that variable. */
  #throughKeepers(mention: Mention, seen: Set<Slot>): Mention[] {
    const keepers = keepersOf(this.#program, mention);
    if (keepers.length === 0) return [mention];
    return keepers
      .filter((slot) => !seen.has(slot) && seen.add(slot))
      .flatMap((slot) => this.#program.mentionsOf(slot))
      .filter(({ module, node }) => !isDeclaring(module, node) && !isAssignedTo(module, node))
      .filter((each) => calledBy(each) !== "push")
      .flatMap((each) => this.#throughKeepers(each, seen));
  }

  #membersNamed(name: string): Mention[] {
    return [...this.#program.modules.values()].flatMap((module) =>
      (module.text.includes(name) ? [...module.parents.keys()] : [])
        .filter((node) => node.type === "MemberExpression" && lastName(node) === name)
        .map((node) => ({ module, node })),
    );
  }

  #momentAt(module: UserModule, body: AnyNode, at: number, depth = 0): Moment {
    const caller = this.#progress.get(body)?.caller;
    const importer = body === module.top ? this.#program.importerOf(module) : undefined;
    const from = caller && this.#progress.get(caller);
    if (depth > DEEPEST_IMPORT) return [at];
    if (importer) {
      const { module: outer, link } = importer;
      const start = link.node.start - (link.node.type.endsWith("Declaration") ? outer.text.length : 0);
      return [...this.#momentAt(outer, outer.bodyOf(link.node), start, depth + 1), 0, at];
    }
    if (from) return [...this.#momentAt(from.module, caller, from.at, depth + 1), 0, at];
    if (body !== module.top)
      return [...this.#momentAt(module, module.bodyOf(body), Infinity, depth + 1), body.start, at];
    // What nothing imports is the program's entry, or was loaded before it.
    return [this.#progress.has(body) ? Infinity : [...this.#program.modules.values()].indexOf(module), at];
  }
}

const DEEPEST_IMPORT = 64;

function unsure({ module, node }: Mention): Unrepeatable {
  return new Unrepeatable(problems.setUp(module.placeOf(node), "may have run any number of times"));
}

function isDeclaring(module: UserModule, node: AnyNode): boolean {
  const parent = module.parentOf(node);
  return parent.type === "VariableDeclarator" && parent.id === node;
}

function isInNamedObject(module: UserModule, property: AnyNode): boolean {
  return /^(VariableDeclarator|AssignmentExpression|ExportDefault)/.test(
    module.parentOf(module.parentOf(property)).type,
  );
}

function isTaskCode(module: UserModule, fn: AnyNode): boolean {
  const parent = module.parentOf(fn);
  if (parent.type === "CallExpression" && lastName(parent.callee) === "perWorker") return true;
  return taskSources.has(module.textOf(parent.type === "Property" && parent.method ? parent : fn));
}

function waitsBetween(module: UserModule, body: AnyNode, from: number, to: number): boolean {
  for (const node of module.parents.keys()) {
    if (node.type !== "AwaitExpression" || node.end < from || node.start > to || module.bodyOf(node) !== body) continue;
    if (node.argument.type !== "CallExpression" || !LOADER.test(lastName(node.argument.callee))) return true;
  }
  return false;
}

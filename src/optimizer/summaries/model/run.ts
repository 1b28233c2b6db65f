import type { AnyNode } from "acorn";
import type { Primitive } from "../../../columns/column.js";
import {
  type Arguments,
  type Captured,
  type Cell,
  type Closure,
  type Constant,
  type Excerpt,
  Made,
  type Scope,
  type Shape,
  type Value,
  type Values,
} from "./values.js";

/** Some tens of milliseconds. Counting steps gives the same answer on a busy machine. */
const MOST_STEPS = 200_000;

/** Thrown where a function cannot be followed. All is then demanded of its arguments. */
export class Unfollowable extends Error {
  readonly excerpt: Excerpt;

  constructor(site: Site) {
    super("The function cannot be followed.");
    this.excerpt = site.excerpt;
  }
}

/** The parts of the interpreter that its lower layers call back. */
export interface Interpreter {
  evaluate(node: AnyNode, scope: Scope, site: Site): Values;
  call(site: Site, callees: Values, self: Values, args: Arguments): Values;
  enter(site: Site, callee: Closure | Captured, self: Values, args: Arguments, isNew: boolean): Values;
}

/** The analysis of one function. It is interpreted again and again, until nothing more is learnt. */
export class Run {
  readonly interpreter: Interpreter;
  readonly root: Site = new Site(this, { source: "", start: 0, end: 0 });
  /** The prototypes of the instances that untracked values may hold. */
  readonly classes: Set<object>;
  /** Whether untracked values may hold anything else that runs code. */
  isOpen: boolean;
  /** Whether captured data may have been changed. */
  isTainted = false;
  isPure: boolean;
  /** Whether it changes any object that it did not make. */
  changesData = false;
  hasLearnt = false;
  /** The functions that are being interpreted, each with the site that holds its variables. */
  readonly stack = new Map<Value, Site>();
  /** The closures that unknown code has called in this pass. */
  readonly calledBlindly = new Set<Value>();
  readonly #interned = [new Map<unknown, Value>(), new Map<unknown, Value>()];
  #steps = 0;

  constructor(interpreter: Interpreter, classes: Iterable<object>, isOpen: boolean) {
    this.interpreter = interpreter;
    this.classes = new Set(classes);
    this.isOpen = isOpen;
    this.isPure = !isOpen;
  }

  spend(site: Site, steps: number): void {
    this.#steps += steps;
    if (this.#steps > MOST_STEPS) throw new Unfollowable(site);
  }

  admit(prototype: object): void {
    this.hasLearnt ||= !this.classes.has(prototype);
    this.classes.add(prototype);
  }

  taint(): void {
    this.hasLearnt ||= !this.isTainted;
    this.isTainted = true;
    this.isPure = false;
  }

  /** Code that is not followed may run. */
  open(): void {
    this.hasLearnt ||= !this.isOpen;
    this.isOpen = true;
    this.taint();
  }

  constant(value: Primitive): Constant {
    return this.#intern(value, false, { kind: "constant", value });
  }

  captured(value: object, isLive: boolean): Captured {
    return this.#intern(value, isLive, { kind: "captured", value, isLive });
  }

  #intern<Kind extends Value>(key: unknown, isLive: boolean, fresh: Kind): Kind {
    const table = this.#interned[Number(isLive)];
    if (!table.has(key)) table.set(key, fresh);
    return table.get(key) as Kind;
  }
}

/** A piece of syntax, as reached through one chain of calls. It keeps what is made there from one pass to the next. */
export class Site {
  readonly run: Run;
  readonly excerpt: Excerpt;
  readonly #kept = new Map<unknown, unknown>();
  readonly #inner = new Map<unknown, Site>();

  constructor(run: Run, excerpt: Excerpt) {
    this.run = run;
    this.excerpt = excerpt;
  }

  within(key: unknown, excerpt: Excerpt = this.excerpt): Site {
    this.run.spend(this, 1);
    if (!this.#inner.has(key)) this.#inner.set(key, new Site(this.run, excerpt));
    return this.#inner.get(key) as Site;
  }

  at(node: AnyNode, { source }: Scope): Site {
    return this.within(node, { source, start: node.start, end: node.end });
  }

  once<T>(key: unknown, make: () => T): T {
    if (!this.#kept.has(key)) this.#kept.set(key, make());
    return this.#kept.get(key) as T;
  }

  add(cell: Cell, values: Values): void {
    this.run.spend(this, values.length);
    const { size } = cell.held;
    for (const value of values) cell.held.add(value);
    this.run.hasLearnt ||= cell.held.size > size;
  }

  make(shape: Shape, items: Values = []): Made {
    const made = this.once(shape, () => new Made(shape));
    this.add(made.items, items);
    return made;
  }

  pair(first: Values, second: Values): Made {
    const pair = this.within("pair").make("array");
    this.add(pair.field("0"), first);
    this.add(pair.field("1"), second);
    return pair;
  }

  /** All that `visit` gives for any of the values. */
  each<T>(values: readonly T[], visit: (value: T) => Values): Values {
    const results = values.flatMap(visit);
    this.run.spend(this, values.length + results.length);
    return results.length > 1 ? [...new Set(results)] : results;
  }

  call(callees: Values, self: Values, args: Arguments): Values {
    return this.run.interpreter.call(this, callees, self, args);
  }

  evaluate(node: AnyNode, scope: Scope): Values {
    return this.run.interpreter.evaluate(node, scope, this.at(node, scope));
  }
}

// Walks all that a value reaches, breadth first and without recursion, and writes it to a tape.

import { Refusal } from "../../support/errors.js";
import { MISSING_LIBRARY } from "../../support/process/libraries.js";
import { displayName } from "../../syntax/function-syntax.js";
import { problems } from "../functions/problems.js";
import { ensureIdentity, ensureMark } from "../identities.js";
import { Bytes, HANDLE, MEMBERS, OBJECT } from "../kinds/data-kinds.js";
import { Obstacle, type Parts, REFERENCE, StandIn, UNUSABLE } from "../kinds/object-parts.js";
import type { Reference } from "../origins/modules.js";
import { isObject } from "../reflection.js";
import { isConstant } from "../sentinels.js";
import { Describer, DriverObject, type Place } from "./describer.js";
import type { PackageWatcher, Reach } from "./package-watcher.js";
import { Flag, KINDS, NOTHING, RECORD, TapeWriter } from "./tape-format.js";

/** What the objects under one variable have in common. */
interface Trail extends Reach {
  /** The variable's own value. */
  readonly value: unknown;
  /** Whether a task's writes to them are looked for. */
  readonly isWatched: boolean;
  /** Watched even if they are a package's, or never watched even if they are the user's. */
  readonly insists: boolean;
  readonly size: { bytes: number };
}

/** Has the last word on how each object travels. `describe` tells how it would otherwise. */
export type Lender = (value: object | symbol, isPrototype: boolean, describe: () => Parts) => Parts;

export interface RecorderOptions {
  readonly isPrototype?: boolean;
  readonly lender?: Lender;
  /** Given for the driver's captures. Such a tape is of no use once there is a problem, so the walk soon ends. */
  readonly packages?: PackageWatcher | undefined;
  /** The value is a function that each worker runs for itself. */
  readonly isWorkersOwn?: boolean;
}

/** How long the search for driver objects goes on after the first problem. */
const MOST_MS_AFTER_PROBLEM = 100;
/** Sentinels lie near the top of what is captured. The rest is data. */
const MOST_MARKED = 512;

const NONE: readonly unknown[] = [];

/** What cannot travel is recorded as unusable, and the walk goes on, to find every handle and driver object. */
export class Recorder {
  /** The first reason why the value cannot travel whole. */
  problem: string | undefined;
  /** Set if an RDD or the context was met. */
  refusal: Refusal | undefined;
  /** The names of the packages that it reaches. */
  readonly packages = new Set<string>();
  readonly #describer: Describer;
  readonly #watcher: PackageWatcher | undefined;
  #deadline = Infinity;
  readonly #tape = new TapeWriter();
  readonly #ids = new Map<object | symbol, number>();
  readonly #queue: (object | symbol)[] = [];
  readonly #trails: Trail[] = [];
  readonly #places = new Map<unknown, Place>();
  readonly #sizes: { variable: string; bytes: number }[] = [];
  readonly #root: number;
  readonly #prototypes = new Set<unknown>();
  readonly #lender: Lender | undefined;

  constructor(value: unknown, { isPrototype, lender, packages, isWorkersOwn = false }: RecorderOptions = {}) {
    this.#lender = lender;
    this.#watcher = packages;
    this.#describer = new Describer(packages, (problem, fn) => {
      const { variable, value } = this.#trails[this.#ids.get(fn) as number];
      this.#report(problems.within(variable, value === fn, problem));
    });
    const trail = this.#trail("", value, { isWatched: !isWorkersOwn, insists: isWorkersOwn, isWorkersOwn });
    if (isPrototype) this.#places.set(value, { holder: undefined, usedBy: "user" });
    this.#root = this.#word(value, trail);
    for (let id = 0; id < this.#queue.length; id++) {
      if (this.#deadline !== Infinity && performance.now() > this.#deadline) break;
      this.#record(id);
    }
  }

  get handles(): object[] {
    return this.#describer.handles;
  }

  get largest(): { variable: string; bytes: number } | undefined {
    return this.#sizes.filter(({ variable }) => variable).sort((a, b) => b.bytes - a.bytes)[0];
  }

  finish(origin: string, recipe?: unknown): Uint8Array {
    return this.#tape.finish(origin, this.#root, recipe);
  }

  #report(problem: string): void {
    if (this.#watcher && this.problem === undefined) this.#deadline = performance.now() + MOST_MS_AFTER_PROBLEM;
    this.problem ??= displayName(problem);
  }

  #trail(variable: string, value: unknown, outer: Pick<Trail, "isWatched" | "insists" | "isWorkersOwn">): Trail {
    const size = { variable, bytes: 0 };
    this.#sizes.push(size);
    const { isWatched, insists, isWorkersOwn } = outer;
    return { variable, value, isWatched, insists, isWorkersOwn, isInPackage: false, size };
  }

  #word(value: unknown, trail: Trail): number {
    if ((!isObject(value) && typeof value !== "symbol") || value instanceof Bytes) return this.#tape.atom(value);
    let id = this.#ids.get(value);
    if (id === undefined) {
      id = this.#queue.push(value) - 1;
      this.#ids.set(value, id);
      this.#trails.push(trail);
    }
    return (id << 2) | RECORD;
  }

  #describe(value: object | symbol, trail: Trail): Parts {
    const { variable, value: start } = trail;
    let problem: string;
    try {
      const describe = () => this.#describer.partsOf(value, this.#places.get(value) ?? NOWHERE, trail);
      const parts = this.#lender ? this.#lender(value, this.#prototypes.has(value), describe) : describe();
      if (!parts.obstacle) return parts;
      problem = problems.value(variable, value === start, parts.obstacle);
      this.#report(problem);
      return { kind: UNUSABLE, head: [problem], contents: [...(parts.properties ?? []), parts.prototype] };
    } catch (error) {
      if (error instanceof Refusal && error.code === MISSING_LIBRARY) throw error;
      if (error instanceof DriverObject) {
        problem = problems.driverObject(variable, value === start, error.message);
        // A function that hands its `this` on may never look at that part of it.
        if (variable !== "this") this.refusal ??= new Refusal("RDD_CAPTURED_DRIVER_OBJECT", problem);
      } else if (error instanceof Obstacle) problem = problems.value(variable, value === start, error.message);
      else problem = problems.unreadable(error);
    }
    this.#report(problem);
    return { kind: UNUSABLE, head: [problem] };
  }

  #record(id: number): void {
    const [value, reachedBy] = [this.#queue[id], this.#trails[id]];
    let parts = this.#describe(value, reachedBy);
    if (this.#watcher && id < MOST_MARKED) parts = withIdentity(value, parts);
    this.#notePackage(value, parts);
    const { kind, head = NONE, contents = NONE, properties = NONE, mark, identity = mark, prototype } = parts;
    const trail = trailWithin(reachedBy, parts);
    const tape = this.#tape;
    const sizeBefore = tape.size;
    // Of a prototype, as of a variable's value, it is worth asking whether a package exports it.
    if (prototype) this.#placePrototype(prototype);

    tape.push(KINDS.indexOf(kind));
    const flags = kind.keys ? (trail.isWatched ? Flag.watched : 0) | integrityOf(value as object) : 0;
    tape.push(flags | (mark === undefined ? 0 : Flag.marked));
    tape.push(tape.name(trail.variable));
    tape.push(identity === undefined ? NOTHING : tape.atom(identity));
    tape.push(this.#word(prototype, trail));
    tape.push(head.length);
    tape.push(contents.length);
    tape.push(properties.length);
    for (const item of head) tape.push(this.#held(item, value, trail));
    if (parts.variables) this.#recordVariables(value as object, parts, trail);
    else for (let index = 0; index < contents.length; index++) tape.push(this.#held(contents[index], value, trail));
    for (let index = 0; index < properties.length; index += 3) {
      const key = properties[index];
      const member = properties[index + 2];
      tape.push(typeof key === "string" ? tape.name(key) : this.#word(key, trail));
      tape.push(tape.atom(properties[index + 1]));
      if (kind !== MEMBERS) tape.push(this.#held(member, value, trail));
      else tape.push(this.#named(String(key), member, { holder: value as object, usedBy: "user" }, trail));
    }
    if (!parts.variables) trail.size.bytes += tape.size - sizeBefore;
  }

  #notePackage(value: object | symbol, { kind, head = NONE, author }: Parts): void {
    const reference: Reference | undefined = kind === REFERENCE ? JSON.parse(head[0] as string) : undefined;
    const name = reference?.from === "package" ? reference.name : typeof author === "object" ? author.name : undefined;
    if (name === undefined) return;
    this.packages.add(name);
    this.#watcher?.meetPackage(name, value instanceof StandIn ? value.original : value, reference);
  }

  #placePrototype(prototype: object): void {
    if (this.#ids.has(prototype)) return;
    if (typeof prototype !== "function") this.#prototypes.add(prototype);
    this.#places.set(prototype, { holder: undefined, usedBy: "user" });
    if (typeof prototype !== "function" && prototype !== process && hasMethods(prototype)) ensureIdentity(prototype);
  }

  #held(item: unknown, holder: object | symbol, trail: Trail): number {
    if (typeof item === "function" && !this.#ids.has(item)) {
      this.#places.set(item, { holder: holder as object, usedBy: undefined });
    }
    return this.#word(item, trail);
  }

  #named(name: string, item: unknown, place: Place, trail: Trail): number {
    if (isObject(item) && !this.#ids.has(item)) this.#places.set(item, place);
    const own = this.#trail(displayName(name), item, trail);
    const sizeBefore = this.#tape.size;
    const word = this.#word(item, own);
    own.size.bytes += this.#tape.size - sizeBefore;
    return word;
  }

  #recordVariables(fn: object, { contents = NONE, variables = [], author = "user" }: Parts, trail: Trail): void {
    const place = { holder: fn, usedBy: author };
    for (let index = 0; index < contents.length; index++) {
      const item = contents[index];
      const variable = variables[index];
      if (!variable) this.#tape.push(this.#held(item, fn, trail));
      else if (author !== "user") {
        // Messages name the user's variable, and not one inside a package.
        if (isObject(item) && !this.#ids.has(item)) this.#places.set(item, place);
        this.#tape.push(this.#word(item, trail));
      } else {
        const isExempt = (trail.insists && !trail.isWatched) || variable.isExpendable === true;
        const within = { ...trail, isWatched: !isExempt, insists: isExempt || variable.isSuspect === true };
        this.#tape.push(this.#named(variable.name, item, place, within));
      }
    }
  }
}

const NOWHERE: Place = { holder: undefined, usedBy: undefined };

/** A handle's state is exempt from write detection, and so is what a package keeps. */
function trailWithin(trail: Trail, { kind, author }: Parts): Trail {
  if (kind === HANDLE) return { ...trail, isWatched: false, insists: true, isWorkersOwn: true };
  if (!author || author === "user" || trail.isInPackage) return trail;
  return { ...trail, isInPackage: true, isWatched: trail.isWatched && trail.insists };
}

/** A constant is one object on each thread. Copies of any other object at least know what they are copies of. */
function withIdentity(value: object | symbol, parts: Parts): Parts {
  if (!parts.kind.keys || typeof value !== "object" || value instanceof StandIn || (parts.identity ?? parts.mark))
    return parts;
  return parts.kind === OBJECT && isConstant(value)
    ? { ...parts, identity: ensureIdentity(value) }
    : { ...parts, mark: ensureMark(value) };
}

function hasMethods(prototype: object): boolean {
  return Object.values(Object.getOwnPropertyDescriptors(prototype)).some(
    (each) => each.get || typeof each.value === "function",
  );
}

function integrityOf(value: object): number {
  if (value instanceof StandIn || Object.isExtensible(value)) return 0;
  return Object.isFrozen(value) ? Flag.frozen : Object.isSealed(value) ? Flag.sealed : Flag.inextensible;
}

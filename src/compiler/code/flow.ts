// The user's control flow becomes labelled blocks. Where paths meet, what differs between them is copied to shared variables.

import { contentOf, itemsOf, snapshot } from "../values/composites.js";
import { joinLayouts, layoutOf, leafTypesOf, leavesOf, valueIn } from "../values/layout.js";
import { newList } from "../values/lists.js";
import { type Cell, constant, isTuple, type Maybe, type State, UNDEFINED, type Value } from "../values/value.js";
import { type Block, newBlock } from "./block.js";
import { type Emitter, Unsupported, unsupported } from "./emitter.js";

/** A stretch of code whose end several paths may jump to, such as the body of a function. */
export interface Region {
  readonly label: string;
  readonly exits: Exit[];
}

interface Exit {
  /** Just before the jump. */
  readonly hole: Block;
  readonly state: State;
  readonly value: Value;
}

/** Thrown where control has gone elsewhere, so that nothing more is written for this path. */
export const PATH_ENDED: unique symbol = Symbol("the path has ended");

export function leave(out: Emitter, region: Region, value: Value = UNDEFINED): never {
  region.exits.push({ hole: out.hole(), state: new Map(out.state), value });
  out.undoers.push(() => region.exits.pop());
  out.add({ kind: "jump", label: region.label });
  throw PATH_ENDED;
}

/** Writes a path that only some rows take. If it cannot be compiled, those rows run as written. Returns why not. */
export function path(out: Emitter, block: Block, write: () => void): Unsupported | undefined {
  const { state, depth, step } = out;
  out.state = new Map(state);
  try {
    out.within(block, write);
  } catch (thrown) {
    if (thrown === PATH_ENDED) return undefined;
    if (!(thrown instanceof Unsupported) || thrown.isTotal) throw thrown;
    out.within(block, () => out.bail(thrown.reason));
    return thrown;
  } finally {
    Object.assign(out, { state, depth, step });
  }
  return undefined;
}

/** Writes a region, and goes on after it with what is true of every path that gets there. */
export function region(out: Emitter, hint: string, write: (region: Region) => Value): Value {
  const own: Region = { label: out.variable(hint), exits: [] };
  const body = newBlock();
  out.add({ kind: "labelled", label: own.label, body });
  const failure = path(out, body, () => leave(out, own, write(own)));
  if (own.exits.length === 0) throw failure ?? PATH_ENDED;
  return meet(out, own.exits);
}

/** A condition is code, unless it is known now. */
export type Condition = string | boolean;

export function branch(out: Emitter, condition: Condition, whenTrue: () => Value, whenFalse: () => Value): Value {
  if (typeof condition === "boolean") return condition ? whenTrue() : whenFalse();
  return region(out, "either", (end) => {
    const blocks = [newBlock(), newBlock()];
    out.add({ kind: "branch", condition, whenTrue: blocks[0], whenFalse: blocks[1] });
    const failures = [whenTrue, whenFalse].map((write, at) => path(out, blocks[at], () => leave(out, end, write())));
    throw failures.every(Boolean) ? failures[0] : PATH_ENDED;
  });
}

/** Does something that leaves the path, such as a jump, if a condition holds. */
export function when(out: Emitter, condition: Condition, write: () => never): void {
  if (condition === true) write();
  if (typeof condition === "boolean") return;
  const whenTrue = newBlock();
  out.add({ kind: "branch", condition, whenTrue, whenFalse: newBlock() });
  path(out, whenTrue, write);
}

/** Compiles an operation once for a gap and once for a value that is there. */
export function eitherWay(out: Emitter, { isGap, gap, present }: Maybe, write: (value: Value) => Value): Value {
  return branch(
    out,
    `!${isGap}`,
    () => write(present),
    () => write(constant(gap)),
  );
}

/** A path whose result is unlike the others' sends its rows to the slow path. */
function meet(out: Emitter, all: readonly Exit[]): Value {
  const exits = all.length === 1 ? all : likeliest(out, all);
  for (const { hole } of all.filter((exit) => !exits.includes(exit))) {
    out.within(hole, () => out.bail("results of different shapes"));
  }
  const state = new Map(exits[0].state);
  if (exits.length > 1) {
    for (const cell of new Set(exits.flatMap((exit) => [...exit.state.keys()])))
      state.set(cell, meetIn(out, exits, cell));
  }
  const value = shared(out, exits, "result", (exit) => exit.value);
  out.state = state;
  return value;
}

/** The largest set of exits whose values fit together. Of two, the later is taken to be the usual one. */
function likeliest(out: Emitter, exits: readonly Exit[]): readonly Exit[] {
  const goTogether = (some: readonly Exit[]): boolean =>
    some.every(({ value }) => value === some[0].value) ||
    some.every(({ value }) => isArray(value)) ||
    attempt(() => some.map(({ state, value }) => layoutOf(snapshot(out, state, value), true)).reduce(joinLayouts)) !==
      undefined;
  if (goTogether(exits)) return exits;
  const groups: Exit[][] = [];
  for (const exit of exits.toReversed()) {
    const group = groups.find((each) => goTogether([...each, exit]));
    if (group) group.push(exit);
    else groups.push([exit]);
  }
  return groups.reduce((most, group) => (group.length > most.length ? group : most));
}

function meetIn(out: Emitter, exits: readonly Exit[], cell: Cell): Value | undefined {
  if (exits.some(({ state }) => contentOf(state, cell) === undefined)) return undefined;
  return attempt(() => shared(out, exits, cell.name, ({ state }) => contentOf(state, cell) as Value));
}

function isArray(value: Value): boolean {
  return value.kind === "list" || isTuple(value);
}

/** One value that is, after each exit, the value that it had there. */
function shared(out: Emitter, exits: readonly Exit[], hint: string, valueAt: (exit: Exit) => Value): Value {
  if (exits.every((exit) => valueAt(exit) === valueAt(exits[0]))) return valueAt(exits[0]);
  const values = exits.map((exit) => snapshot(out, exit.state, valueAt(exit)));
  const layout = attempt(() => values.map((value) => layoutOf(value, true)).reduce(joinLayouts));
  if (layout === undefined)
    return values.every(isArray) ? sharedList(out, exits, values) : unsupported("values of different shapes");
  const leaves = leafTypesOf(layout).map(() => out.variable(hint));
  for (const [at, { hole }] of exits.entries())
    out.within(hole, () => assign(out, leaves, leavesOf(out, layout, values[at])));
  return valueIn(out, layout, leaves);
}

/** Arrays of different lengths are each copied to one list. */
function sharedList(out: Emitter, exits: readonly Exit[], arrays: readonly Value[]): Value {
  const length = out.variable("length");
  const list = newList(out, length);
  for (const [at, array] of arrays.entries()) {
    path(out, exits[at].hole, () => {
      out.state = new Map();
      assign(out, [length], ["0"]);
      if (array.kind === "composite") for (const item of itemsOf(out.state, array)) list.growth.push(item);
      if (array.kind !== "list" || array.growth?.isAlwaysEmpty()) return;
      const [index, body] = [out.variable("index"), newBlock()];
      out.add({ kind: "loop", head: `for (var ${index} = 0; ${index} < ${array.length}; ${index}++)`, body });
      out.depth++;
      path(out, body, () => list.growth.push(array.item(index, true)));
    });
  }
  const identities = arrays.flatMap((array) => ("identity" in array ? array.identity : []));
  const origins = new Set(identities.flatMap((each) => [...each.origins]));
  const depth = Math.min(...identities.map((each) => each.depth));
  const isShared = identities.some((each) => each.isShared);
  const members = arrays.some((array) => array.kind === "list" && array.members) ? {} : undefined;
  return { ...list, growth: undefined, members, identity: { origins, depth, isShared, isFrozen: true } };
}

export function assign(out: Emitter, variables: readonly string[], expressions: readonly string[]): void {
  for (const [at, variable] of variables.entries()) out.line(`var ${variable} = ${expressions[at]};`, variable);
}

/** The result of some work that writes no code before it can fail. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (thrown) {
    if (thrown instanceof Unsupported) return undefined;
    throw thrown;
  }
}

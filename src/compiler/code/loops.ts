import { contentOf, snapshot } from "../values/composites.js";
import {
  describeLayout,
  joinLayouts,
  type Layout,
  layoutOf,
  leafTypesOf,
  leavesOf,
  valueIn,
} from "../values/layout.js";
import { type Cell, type State, UNDEFINED, type Value } from "../values/value.js";
import { type Block, newBlock } from "./block.js";
import { type Emitter, unsupported } from "./emitter.js";
import { assign, attempt, PATH_ENDED, path, type Region, region } from "./flow.js";

const MOST_TRIES = 8;

/** What passes from one round to the next. A cell with no layout cannot be read before a round assigns to it. */
type Carried = Map<Cell, Layout | undefined>;

/** Writes a loop that only jumps to `end` leave. */
export function endlessLoop(out: Emitter, round: (end: Region) => void): void {
  region(out, "loop", (end) => {
    writeLoop(out, "for (;;)", () => round(end));
    throw PATH_ENDED;
  });
}

/** Writes a loop from 0 up to `count`, and returns the value that it is left with. */
export function countedLoop(
  out: Emitter,
  count: string,
  round: (index: string, end: Region) => void,
  whenDone: () => Value = () => UNDEFINED,
): Value {
  return region(out, "loop", (end) => {
    const index = out.variable("index");
    writeLoop(out, `for (var ${index} = 0; ${index} < ${count}; ${index}++)`, () => round(index, end));
    return whenDone();
  });
}

/**
 * Which cells a round changes, and to what kinds of value, shows only once it has been written. So it is written again with what
 * was learnt, until there is no more to learn. The state is then that at the start of any round.
 */
function writeLoop(out: Emitter, head: string, round: () => void): void {
  const [entry, start] = [out.state, out.tick()];
  const carried: Carried = new Map();
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const [whole, body, undoers] = [newBlock(), newBlock(), out.undoers.length];
    const variables = enter(out, whole, entry, carried);
    const atStart = out.state;
    let isSettled = true;
    const failure = path(out, body, () => {
      out.depth++;
      round();
      const changed = [...out.state.keys()].filter(
        (cell) => cell.born < start && out.state.get(cell) !== contentOf(atStart, cell),
      );
      isSettled = changed.map((cell) => learn(out, carried, cell, entry)).every(Boolean);
      if (isSettled) carry(out, carried, variables);
    });
    if (failure && out.undoers.length === undoers) throw failure;
    if (isSettled) {
      whole.statements.push({ kind: "loop", head, body });
      out.add(whole);
      return;
    }
    for (const undo of out.undoers.splice(undoers).reverse()) undo();
  }
  unsupported("a loop whose variables keep changing their kind");
}

function enter(out: Emitter, before: Block, entry: State, carried: Carried): Map<Cell, string[]> {
  const variables = new Map<Cell, string[]>();
  out.state = new Map(entry);
  for (const [cell, layout] of carried) {
    const leaves = layout ? leafTypesOf(layout).map(() => out.variable(cell.name)) : [];
    variables.set(cell, leaves);
    if (layout) {
      const first = snapshot(out, entry, contentOf(entry, cell) as Value);
      out.within(before, () => assign(out, leaves, leavesOf(out, layout, first)));
    }
    out.state.set(cell, layout && valueIn(out, layout, [...leaves], () => -1));
  }
  return variables;
}

/** Widens a cell's layout to hold what the round left in it. Returns whether it did so already. */
function learn(out: Emitter, carried: Carried, cell: Cell, entry: State): boolean {
  const [wasCarried, before] = [carried.has(cell), carried.get(cell)];
  if (wasCarried && before === undefined) return true;
  const layoutIn = (state: State): Layout =>
    layoutOf(snapshot(out, state, contentOf(state, cell) ?? unsupported("a variable with no value")));
  const after = attempt(() => joinLayouts(before ?? layoutIn(entry), layoutIn(out.state)));
  const isKnown = before !== undefined && after !== undefined && describeLayout(before) === describeLayout(after);
  if (!isKnown) carried.set(cell, after);
  return isKnown;
}

/** All are read before any is written, since one may be given another's value. */
function carry(out: Emitter, carried: Carried, variables: ReadonlyMap<Cell, string[]>): void {
  const next = [...carried].flatMap(([cell, layout]) =>
    layout ? leavesOf(out, layout, snapshot(out, out.state, contentOf(out.state, cell) as Value)) : [],
  );
  const held = next.length > 1 ? next.map((leaf) => out.bind(leaf, "next")) : next;
  assign(out, [...variables.values()].flat(), held);
}

import { defineKernel } from "../graph/kernel.js";
import { consume, expand, inBatches, type Pairs, type Stream } from "../support/batch.js";
import { IdBuffer } from "../support/int-arrays.js";
import { BuildTable, NO_ROW } from "./build-table.js";
import { type Joined, JoinOutput } from "./join-output.js";
import { aloneIf, isFilter, type JoinType, otherSide, type Side } from "./join-type.js";

/** A cogroup and its flatten in one pass: the smaller side is held, and the other streams past it. No group is built. */
export const cogroupJoin = defineKernel<{ type: JoinType }, "pairs">(
  "cogroupJoin",
  "pairs",
  function* ({ inputs, args }) {
    const [left, right] = inputs;
    const build: Side = left.storedBytes < right.storedBytes ? "left" : "right";
    const table = new BuildTable();
    yield* consume(build === "left" ? left : right, (batch) => table.add(batch));
    yield* probe(table, build === "left" ? right : left, args.type, build);
  },
);

function* probe(table: BuildTable, input: Stream<Pairs>, type: JoinType, build: Side): Stream<Joined> {
  const [probedAlone, builtAlone] = [aloneIf(type, otherSide(build)), aloneIf(type, build)];
  const emitsMatches = !isFilter(type);
  const matched = builtAlone && new Uint8Array(table.values.length);
  const buffer = new IdBuffer();
  const out = new JoinOutput(type, otherSide(build));

  yield* expand(input, function* ({ keys, values }) {
    const firstRows = table.firstRows(keys, buffer);
    const { next, values: built } = table;
    for (let index = 0; index < keys.length; index++) {
      const first = firstRows[index];
      // With no pairs to emit, a key's rows need marking only once.
      if (emitsMatches || (matched && first !== NO_ROW && !matched[first])) {
        for (let row = first; row !== NO_ROW; row = next[row]) {
          if (matched) matched[row] = 1;
          if (emitsMatches && out.add(keys[index], values[index], built[row])) yield out.take();
        }
      }
      const isAlone = probedAlone === (first === NO_ROW ? "unmatched" : "matched");
      if (isAlone && out.add(keys[index], values[index], undefined)) yield out.take();
    }
    yield out.take();
  });
  if (matched) yield* builtRowsAlone(table, matched, builtAlone === "matched" ? 1 : 0, new JoinOutput(type, build));
}

function* builtRowsAlone(table: BuildTable, matched: Uint8Array, wanted: number, out: JoinOutput): Stream<Joined> {
  let id = 0;
  for (const keys of inBatches(table.keys.size, (from, to) => table.keys.keysBetween(from, to))) {
    for (const key of keys) {
      for (let row = table.first[id++]; row !== NO_ROW; row = table.next[row]) {
        if (matched[row] === wanted && out.add(key, table.values[row], undefined)) yield out.take();
      }
    }
  }
  yield out.take();
}

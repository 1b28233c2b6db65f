import { defineKernel, type Matches } from "../graph/kernel.js";
import { IdBuffer } from "../shuffle/id-buffer.js";
import { BATCH_ROWS, consume, expand, inBatches, type Pairs, type Stream } from "../support/batch.js";
import { BuildTable, NO_ROW } from "./build-table.js";
import { type JoinType, keepsUnmatched, type Side } from "./join-type.js";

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

function* probe(table: BuildTable, input: Stream<Pairs>, type: JoinType, build: Side): Stream<Matches> {
  const keepsProbed = keepsUnmatched(type, build === "left" ? "right" : "left");
  const matched = keepsUnmatched(type, build) ? new Uint8Array(table.values.length) : undefined;
  const buffer = new IdBuffer();
  const oriented = (keys: unknown[], probed: unknown[], built: unknown[]): Matches =>
    build === "left" ? { keys, lefts: built, rights: probed } : { keys, lefts: probed, rights: built };

  yield* expand(input, function* ({ keys, values }) {
    const firstRows = table.firstRows(keys, buffer);
    const { next, values: builtValues } = table;
    let [outKeys, probed, built]: unknown[][] = [[], [], []];
    for (let index = 0; index < keys.length; index++) {
      let row = firstRows[index];
      if (row === NO_ROW && !keepsProbed) continue;
      do {
        outKeys.push(keys[index]);
        probed.push(values[index]);
        built.push(row === NO_ROW ? undefined : builtValues[row]);
        if (row !== NO_ROW) {
          if (matched) matched[row] = 1;
          row = next[row];
        }
        if (outKeys.length >= 4 * BATCH_ROWS) {
          yield oriented(outKeys, probed, built);
          [outKeys, probed, built] = [[], [], []];
        }
      } while (row !== NO_ROW);
    }
    yield oriented(outKeys, probed, built);
  });

  if (matched === undefined) return;
  yield* inBatches(table.keys.size, (from, to) => {
    const [keys, built]: unknown[][] = [[], []];
    for (const [offset, key] of table.keys.keysBetween(from, to).entries()) {
      for (let row = table.first[from + offset]; row !== NO_ROW; row = table.next[row]) {
        if (matched[row]) continue;
        keys.push(key);
        built.push(table.values[row]);
      }
    }
    return oriented(keys, new Array(keys.length).fill(undefined), built);
  });
}

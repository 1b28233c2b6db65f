import type { JoinSide } from "../graph/join-plan.js";
import { expand, inBatches, type Pairs, type Stream } from "../support/batch.js";
import { IdBuffer } from "../support/int-arrays.js";
import { type BuildTable, NO_ROW } from "./build-table.js";
import { conditionFrom, type JoinArgs } from "./join-args.js";
import { type Joined, JoinOutput } from "./join-output.js";
import { aloneIf, isFilter, otherSide } from "./join-type.js";

/** The second half of every hash join: streams one side past a table of the other. */
export function* probe(
  table: BuildTable,
  build: JoinSide,
  input: Stream<Pairs>,
  { type, where }: JoinArgs,
): Stream<Joined> {
  const [probedAlone, builtAlone] = [aloneIf(type, otherSide(build)), aloneIf(type, build)];
  const emitsMatches = !isFilter(type);
  const accepts = where && conditionFrom(otherSide(build), where);
  const matched = builtAlone && new Uint8Array(table.values.length);
  const buffer = new IdBuffer();
  const out = new JoinOutput(type, otherSide(build));

  yield* expand(input, function* ({ keys, values }) {
    const firstRows = table.firstRows(keys, buffer);
    const { next, values: built } = table;
    for (let index = 0; index < keys.length; index++) {
      let hasMatch = false;
      for (let row = firstRows[index]; row !== NO_ROW; row = next[row]) {
        if (accepts && !accepts(values[index], built[row])) continue;
        hasMatch = true;
        // A semi or anti join needs one match, and to mark a key's rows only once.
        if (!emitsMatches && (!matched || (!accepts && matched[row]))) break;
        if (matched) matched[row] = 1;
        if (emitsMatches && out.add(keys[index], values[index], built[row])) yield out.take();
      }
      const isAlone = probedAlone === (hasMatch ? "matched" : "unmatched");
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

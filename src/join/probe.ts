import type { JoinSide } from "../graph/join-plan.js";
import { expand, type Pairs, type Stream } from "../support/batch.js";
import { IdBuffer } from "../support/int-arrays.js";
import { type BuildTable, NO_ROW } from "./build-table.js";
import { conditionFrom, type JoinArgs } from "./join-args.js";
import { type Joined, JoinOutput } from "./join-output.js";
import { aloneIf, isFilter, otherSide } from "./join-type.js";

/** For a table of only part of the build side: a probed row's fate is known only after the last part. */
export interface Chunk {
  /** By position in the probed side. */
  readonly hadMatch: Uint8Array;
  readonly isLast: boolean;
}

/** The second half of every hash join: streams one side past a table of the other. */
export function* probe(
  table: BuildTable,
  build: JoinSide,
  input: Stream<Pairs>,
  { type, where }: JoinArgs,
  chunk?: Chunk,
): Stream<Joined> {
  const [probedAlone, builtAlone] = [aloneIf(type, otherSide(build)), aloneIf(type, build)];
  const emitsMatches = !isFilter(type);
  const accepts = where && conditionFrom(otherSide(build), where);
  const matched = builtAlone && new Uint8Array(table.values.length);
  const buffer = new IdBuffer();
  let position = 0;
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
      if (chunk) {
        chunk.hadMatch[position] |= Number(hasMatch);
        hasMatch = chunk.hadMatch[position++] === 1;
        if (!chunk.isLast) continue;
      }
      const isAlone = probedAlone === (hasMatch ? "matched" : "unmatched");
      if (isAlone && out.add(keys[index], values[index], undefined)) yield out.take();
    }
    yield out.take();
  });
  if (!matched) return;
  for (const { keys, values } of table.rows((row) => matched[row] === Number(builtAlone === "matched"))) {
    for (let index = 0; index < keys.length; index++) out.add(keys[index], undefined, values[index]);
    yield out.take();
  }
}

import { KeyTable } from "../keys/key-table.js";
import { consume, inBatches, type Pairs, pairs, type Stream } from "../support/batch.js";
import { IdBuffer } from "../support/int-arrays.js";

/** For each key, the array of its values from the one input, or an array of those from each of several. */
export function* group(inputs: readonly Stream<Pairs>[], nested: boolean): Stream<Pairs> {
  const table = new KeyTable();
  const buffer = new IdBuffer();
  const sides = inputs.map((): (unknown[] | undefined)[] => []);
  for (const [side, groups] of sides.entries()) {
    yield* consume(inputs[side], ({ keys, values }) => {
      const ids = buffer.forRows(keys.length);
      table.addAll(keys, ids);
      while (groups.length < table.size) groups.push(undefined);
      for (let index = 0; index < values.length; index++) {
        const members = groups[ids[index]];
        if (members === undefined) groups[ids[index]] = [values[index]];
        else members.push(values[index]);
      }
    });
  }
  yield* inBatches(table.size, (from, to) => {
    const values: unknown[] = [];
    for (let id = from; id < to; id++) values.push(nested ? sides.map((groups) => groups[id] ?? []) : sides[0][id]);
    return pairs(table.keysBetween(from, to), values);
  });
}

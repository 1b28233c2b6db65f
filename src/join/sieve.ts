// Drops the rows of one side that can have no partner, before they are shuffled.
import type { Broadcast } from "../broadcast/broadcast.js";
import { type Pairs, rows } from "../columns/batch.js";
import { gather } from "../columns/gather.js";
import { prune } from "../columns/prune.js";
import { expand, isPause } from "../columns/stream.js";
import { defineKernel, type TaskContext } from "../graph/kernel.js";
import { BlockBuilder } from "../storage/block-builder.js";
import { type KeyFilter, passing, wordsOf } from "./key-filter.js";

/** The words of a partition's keys, in parts. A `null` says that no filter can be made: there are too many, or a bad one. */
export const keyWordsKernel = defineKernel<{ mostKeys: number }, "pairs">(
  "keyWords",
  "pairs",
  function* ({ inputs, args }) {
    let count = 0;
    for (const batch of inputs[0]) {
      if (isPause(batch)) {
        yield batch;
        continue;
      }
      count += batch.length;
      const words = count <= args.mostKeys ? attempt(() => wordsOf(batch.items[0]).slice()) : undefined;
      yield rows([words ?? null]);
      if (words === undefined) return;
    }
  },
);

/** The filter is judged by this many rows at a time. */
const TRIAL_ROWS = 4096;
/** Copying the rows that pass costs more than is saved, unless this share is dropped. */
const LEAST_DROPPED = 0.2;
/** Sorted input may drop nothing for a while and then everything, so a filter that has failed is tried again. */
const RESTING_ROWS = 16 * TRIAL_ROWS;

export const sieveKernel = defineKernel<{ id: number; filter: Broadcast<KeyFilter> }, "pairs">(
  "sieve",
  "pairs",
  ({ inputs, args, task }) => {
    let [tried, dropped, resting] = [0, 0, 0];
    return expand(inputs[0], (batch) => {
      resting -= batch.length;
      if (resting > 0) return [batch];
      const kept = attempt(() => sifted(batch, args.filter.value, task)) ?? batch;
      task.count(args.id, "dropped", batch.length - kept.length);
      tried += batch.length;
      dropped += batch.length - kept.length;
      if (tried >= TRIAL_ROWS) [tried, dropped, resting] = [0, 0, dropped < LEAST_DROPPED * tried ? RESTING_ROWS : 0];
      return kept.length === 0 ? [] : [kept];
    });
  },
);

function sifted(batch: Pairs, filter: KeyFilter, task: TaskContext): Pairs {
  const kept = passing(filter, wordsOf(batch.items[0]));
  if (kept.length > (1 - LEAST_DROPPED) * batch.length) return batch;
  // Only what surely has an encoding can be pruned away.
  if (prune(batch, "none").kind !== "constant") {
    const builder = new BlockBuilder(1, task.classes, () => {});
    builder.add(gather(batch, allBut(kept, batch.length)));
    builder.flush();
  }
  return gather(batch, kept) as Pairs;
}

function allBut(rows: Int32Array, length: number): Int32Array {
  const others = new Int32Array(length - rows.length);
  for (let row = 0, passed = 0; row < length; row++) {
    if (passed < rows.length && rows[passed] === row) passed++;
    else others[row - passed] = row;
  }
  return others;
}

/** A batch with a bad key or value goes on whole, to be refused where and as it would have been. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

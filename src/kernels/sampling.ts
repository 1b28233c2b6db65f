import { BATCH_ROWS, type Batch, isPairs, type Pairs, rows } from "../columns/batch.js";
import { pickedColumn, tupleColumn } from "../columns/column.js";
import { gather } from "../columns/gather.js";
import { consume, expand, type Stream } from "../columns/stream.js";
import { valuesOf } from "../columns/values.js";
import { defineKernel } from "../graph/kernel.js";
import { KeyMap } from "../keys/key-map.js";
import { Refusal, show } from "../support/errors.js";
import { exactPicker, poisson, type Random, randomFor } from "../support/random.js";

/** Repeats each row as often as it is drawn, which is mostly 0 or 1. */
function repeated<Item extends Batch>(input: Stream<Item>, copiesIn: (batch: Item) => (row: number) => number): Stream {
  return expand(input, function* (batch) {
    const copiesOf = copiesIn(batch);
    const picked: number[] = [];
    let hasRepeats = false;
    // A row that is drawn twice is one object.
    const take = (): Batch => (hasRepeats ? share : gather)(batch, Int32Array.from(picked.splice(0)));
    for (let row = 0; row < batch.length; row++) {
      const copies = copiesOf(row);
      hasRepeats ||= copies > 1;
      for (let copy = 0; copy < copies; copy++) if (picked.push(row) === BATCH_ROWS) yield take();
    }
    yield take();
  });
}

/** The arrays of pairs are still made afresh. */
function share(batch: Batch, picked: Int32Array): Batch {
  if (isPairs(batch)) return tupleColumn(batch.items.map((item) => pickedColumn(item, picked, true)));
  return pickedColumn(batch, picked, true);
}

function repeatedRows(input: Stream, copies: () => number): Stream {
  return repeated(input, () => copies);
}

function repeatedByKey(input: Stream<Pairs>, copiesOf: (key: unknown) => number): Stream {
  return repeated(input, ({ items }) => {
    const keys = valuesOf(items[0]);
    return (row) => copiesOf(keys[row]);
  });
}

function copiesAt(fraction: number, withReplacement: boolean, random: Random): number {
  return withReplacement ? poisson(random, fraction) : Number(random() < fraction);
}

export interface Drawing {
  withReplacement: boolean;
  seed: number;
}

export const sampleKernel = defineKernel<Drawing & { fraction: number }, "columns">(
  "sample",
  "columns",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    return repeatedRows(inputs[0], () => copiesAt(args.fraction, args.withReplacement, random));
  },
);

/** Every split draws the same number for a row, and takes the row if that falls in its own cell. */
export const cellKernel = defineKernel<{ seed: number; from: number; to: number }, "columns">(
  "randomCell",
  "columns",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    return repeatedRows(inputs[0], () => {
      const draw = random();
      return Number(draw >= args.from && draw < args.to);
    });
  },
);

/** A plain object can name only strings, so it also serves the numbers and booleans that print as its names. */
export interface Fractions {
  readonly entries: [unknown, number][];
  readonly byName: boolean;
}

export function fractionFinder({ entries, byName }: Fractions): (key: unknown) => number {
  const fractions = new KeyMap(entries);
  return (key) => {
    const fraction = fractions.get(byName && typeof key !== "object" ? String(key) : key);
    if (fraction !== undefined) return fraction;
    throw new Refusal("RDD_NO_FRACTION", `the key ${show(key)} has no fraction. Give it one, or 0 to leave it out.`);
  };
}

export const sampleByKeyKernel = defineKernel<Drawing & { fractions: Fractions }, "pairs">(
  "sampleByKey",
  "pairs",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    const fractionOf = fractionFinder(args.fractions);
    return repeatedByKey(inputs[0], (key) => copiesAt(fractionOf(key), args.withReplacement, random));
  },
);

/** For one key: how many rows each partition has, and how many of them to pick. */
export type Quota = [key: unknown, counts: number[], shares: number[]];

export const keyCountsKernel = defineKernel("keyCounts", "pairs", function* ({ inputs }) {
  const counts = new KeyMap<unknown, number>();
  yield* consume(inputs[0], ({ items }) => {
    for (const key of valuesOf(items[0])) counts.set(key, (counts.get(key) ?? 0) + 1);
  });
  yield rows([counts]);
});

export const exactByKeyKernel = defineKernel<Drawing & { quotas: Quota[] }, "pairs">(
  "sampleByKeyExact",
  "pairs",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    const pickers = new KeyMap(
      args.quotas.map(([key, counts, shares]) => [
        key,
        exactPicker(shares[partition], counts[partition], args.withReplacement, random),
      ]),
    );
    return repeatedByKey(inputs[0], (key) => pickers.get(key)?.() ?? 0);
  },
);

export const takeSampleKernel = defineKernel<Drawing & { counts: number[]; shares: number[] }, "columns">(
  "takeSample",
  "columns",
  ({ inputs, args, partition }) => {
    const { shares, counts, withReplacement, seed } = args;
    return repeatedRows(
      inputs[0],
      exactPicker(shares[partition], counts[partition], withReplacement, randomFor(seed, partition)),
    );
  },
);

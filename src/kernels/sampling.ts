import { defineKernel } from "../graph/kernel.js";
import { KeyMap } from "../keys/key-map.js";
import { BATCH_ROWS, type Batch, consume, expand, rows, type Stream } from "../support/batch.js";
import { Refusal, show } from "../support/errors.js";
import { exactPicker, poisson, type Random, randomFor } from "../support/random.js";

/** Repeats each row as often as `copiesOf` its key says, which is mostly 0 or 1. */
function repeated(input: Stream, copiesOf: (key: unknown) => number): Stream {
  return expand(input, function* ({ keys, values }) {
    const fresh = (): Batch => ({ keys: keys && [], values: [] }) as Batch;
    let out = fresh();
    for (let index = 0; index < values.length; index++) {
      for (let copies = copiesOf(keys?.[index]); copies > 0; copies--) {
        out.keys?.push(keys?.[index]);
        if (out.values.push(values[index]) < BATCH_ROWS) continue;
        yield out;
        out = fresh();
      }
    }
    yield out;
  });
}

function copiesAt(fraction: number, withReplacement: boolean, random: Random): number {
  return withReplacement ? poisson(random, fraction) : Number(random() < fraction);
}

export interface Drawing {
  withReplacement: boolean;
  seed: number;
}

export const sampleKernel = defineKernel<Drawing & { fraction: number }, "either">(
  "sample",
  "either",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    return repeated(inputs[0], () => copiesAt(args.fraction, args.withReplacement, random));
  },
);

/** Every split draws the same number for a row, and takes the row if that falls in its own cell. */
export const cellKernel = defineKernel<{ seed: number; from: number; to: number }, "either">(
  "randomCell",
  "either",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    return repeated(inputs[0], () => {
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
    return repeated(inputs[0], (key) => copiesAt(fractionOf(key), args.withReplacement, random));
  },
);

/** For one key: how many rows each partition has, and how many of them to pick. */
export type Quota = [key: unknown, counts: number[], shares: number[]];

export const keyCountsKernel = defineKernel("keyCounts", "pairs", function* ({ inputs }) {
  const counts = new KeyMap<unknown, number>();
  yield* consume(inputs[0], ({ keys }) => {
    for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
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
    return repeated(inputs[0], (key) => pickers.get(key)?.() ?? 0);
  },
);

export const takeSampleKernel = defineKernel<Drawing & { counts: number[]; shares: number[] }, "either">(
  "takeSample",
  "either",
  ({ inputs, args, partition }) => {
    const { shares, counts, withReplacement, seed } = args;
    return repeated(
      inputs[0],
      exactPicker(shares[partition], counts[partition], withReplacement, randomFor(seed, partition)),
    );
  },
);

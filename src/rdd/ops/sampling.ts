import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { KeyMap } from "../../keys/key-map.js";
import { BATCH_ROWS, type Batch, consume, expand, rows, type Stream } from "../../support/batch.js";
import { aBoolean, aCount, type Check, isPlainObject } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { countKernel, finishing, gatherRows } from "./actions.js";
import { narrowSpec } from "./narrow.js";
import { exactPicker, poisson, type Random, randomFor, seedOf, shareOut, shuffleInPlace } from "./random.js";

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

function aFraction(withReplacement: boolean): Check {
  return {
    expects: withReplacement
      ? "a number of 0 or more"
      : "from 0 to 1 (for more copies of each row, sample with replacement)",
    test: (value) => Number.isFinite(value) && (value as number) >= 0 && (withReplacement || (value as number) <= 1),
  };
}

interface Drawing {
  withReplacement: boolean;
  seed: number;
}

function drawing(call: Call, withReplacement: boolean, seed: number | undefined): Drawing {
  return { withReplacement: call.check("withReplacement", withReplacement, aBoolean), seed: seedOf(call, seed) };
}

const sampleKernel = defineKernel<Drawing & { fraction: number }, "either">(
  "sample",
  "either",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    return repeated(inputs[0], () => copiesAt(args.fraction, args.withReplacement, random));
  },
);

export function sample(call: Call, parent: Node, withReplacement: boolean, fraction: number, seed?: number): Node {
  const args = {
    ...drawing(call, withReplacement, seed),
    fraction: call.check("the fraction", fraction, aFraction(withReplacement)),
  };
  return call.node({
    ...narrowSpec(parent, byKernel(sampleKernel, args, [parent]), true),
    className: "PartitionwiseSampledRDD",
  });
}

/** Every split draws the same number for a row, and takes the row if that falls in its own cell. */
const cellKernel = defineKernel<{ seed: number; from: number; to: number }, "either">(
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

const someWeights: Check = {
  expects: "an array of numbers of 0 or more, not all 0",
  test: (value) => Array.isArray(value) && value.every(aFraction(true).test) && value.some((weight) => weight > 0),
};

export function randomSplit(call: Call, parent: Node, weights: readonly number[], givenSeed?: number): Node[] {
  const seed = seedOf(call, givenSeed);
  const edges = [0];
  for (const weight of call.check("the weights", weights, someWeights)) edges.push(edges[edges.length - 1] + weight);
  return weights.map((_, cell) => {
    const [from, to] = [edges[cell], edges[cell + 1]].map((edge) => edge / edges[weights.length]);
    return call.node(narrowSpec(parent, byKernel(cellKernel, { seed, from, to }, [parent]), true));
  });
}

/** A plain object can name only strings, so it also serves the numbers and booleans that print as its names. */
interface Fractions {
  readonly entries: [unknown, number][];
  readonly byName: boolean;
}

const someFractions: Check = {
  expects: "a Map or a plain object with a fraction for each key",
  test: (value) => value instanceof Map || isPlainObject(value),
};

function readFractions(call: Call, given: unknown, withReplacement: boolean): Fractions {
  call.check("the fractions", given, someFractions);
  const entries = (given instanceof Map ? [...given] : Object.entries(given as object)) as [unknown, number][];
  for (const [key, fraction] of entries)
    call.check(`the fraction of ${show(key)}`, fraction, aFraction(withReplacement));
  return { entries, byName: !(given instanceof Map) };
}

function fractionFinder({ entries, byName }: Fractions): (key: unknown) => number {
  const fractions = new KeyMap(entries);
  return (key) => {
    const fraction = fractions.get(byName && typeof key !== "object" ? String(key) : key);
    if (fraction !== undefined) return fraction;
    throw new Refusal("RDD_NO_FRACTION", `the key ${show(key)} has no fraction. Give it one, or 0 to leave it out.`);
  };
}

const byKeyKernel = defineKernel<Drawing & { fractions: Fractions }, "pairs">(
  "sampleByKey",
  "pairs",
  ({ inputs, args, partition }) => {
    const random = randomFor(args.seed, partition);
    const fractionOf = fractionFinder(args.fractions);
    return repeated(inputs[0], (key) => copiesAt(fractionOf(key), args.withReplacement, random));
  },
);

export function sampleByKey(call: Call, parent: Node, withReplacement: boolean, given: unknown, seed?: number): Node {
  const args = {
    ...drawing(call, withReplacement, seed),
    fractions: call.ship(readFractions(call, given, withReplacement)),
  };
  return call.node(narrowSpec(parent, byKernel(byKeyKernel, args, [parent]), true));
}

/** For one key: how many rows each partition has, and how many of them to pick. */
type Quota = [key: unknown, counts: number[], shares: number[]];

const keyCountsKernel = defineKernel("keyCounts", "pairs", function* ({ inputs }) {
  const counts = new KeyMap<unknown, number>();
  yield* consume(inputs[0], ({ keys }) => {
    for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  });
  yield rows([counts]);
});

const exactByKeyKernel = defineKernel<Drawing & { quotas: Quota[] }, "pairs">(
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

export function sampleByKeyExact(
  call: Call,
  parent: Node,
  withReplacement: boolean,
  given: unknown,
  seed?: number,
): Node {
  const draw = drawing(call, withReplacement, seed);
  const fractionOf = fractionFinder(readFractions(call, given, withReplacement));
  const quotas = late(async (job) => {
    job.keep(parent);
    const perPartition = await gatherRows<Map<unknown, number>>(job, finishing(call, parent, keyCountsKernel, {}));
    const random = randomFor(draw.seed, "shares");
    const quotaOf = (key: unknown): Quota => {
      const counts = perPartition.map((each) => each.get(key) ?? 0);
      const wanted = Math.ceil(fractionOf(key) * counts.reduce((total, count) => total + count, 0));
      return [key, counts, shareOut(wanted, counts, withReplacement, random)];
    };
    return call.ship(
      call.onDriver(() => Array.from(new KeyMap(perPartition.flatMap((each) => [...each])).keys(), quotaOf)),
    );
  });
  return call.node(narrowSpec(parent, byKernel(exactByKeyKernel, { ...draw, quotas }, [parent]), true));
}

const exactKernel = defineKernel<Drawing & { counts: number[]; shares: number[] }, "either">(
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

export function takeSample<T>(
  call: Call,
  node: Node,
  withReplacement: boolean,
  wanted: number,
  seed?: number,
  options?: ActionOptions,
): Promise<T[]> {
  const draw = drawing(call, withReplacement, seed);
  call.check("the count", wanted, aCount);
  return call.run(node, options, async (job) => {
    if (wanted === 0) return [];
    job.keep(node);
    const counts = await gatherRows<number>(job, finishing(call, node, countKernel, {}));
    const total = counts.reduce((sum, count) => sum + count, 0);
    const random = randomFor(draw.seed, "shares");
    const shares = shareOut(
      withReplacement && total > 0 ? wanted : Math.min(wanted, total),
      counts,
      withReplacement,
      random,
    );
    const partitions = [...shares.keys()].filter((partition) => shares[partition] > 0);
    const picked = await gatherRows<T>(
      job,
      finishing(call, node, exactKernel, { ...draw, counts, shares }),
      partitions,
    );
    return shuffleInPlace(picked, random);
  });
}

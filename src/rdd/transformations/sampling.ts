import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import type { Node } from "../../graph/node.js";
import { countKernel } from "../../kernels/actions.js";
import {
  cellKernel,
  type Drawing,
  exactByKeyKernel,
  type Fractions,
  fractionFinder,
  keyCountsKernel,
  type Quota,
  sampleByKeyKernel,
  sampleKernel,
  takeSampleKernel,
} from "../../kernels/sampling.js";
import { KeyMap } from "../../keys/key-map.js";
import { aBoolean, aCount, anInteger, type Check, isPlainObject } from "../../support/checks.js";
import { randomInt } from "../../support/crypto.js";
import { show } from "../../support/errors.js";
import { randomFor, shareOut, shuffleInPlace } from "../../support/random.js";
import { sum } from "../../support/sums.js";
import { finishing, gatherRows } from "../actions/collecting.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { narrowSpec } from "./narrow.js";

function aFraction(withReplacement: boolean): Check {
  return {
    expects: withReplacement
      ? "a number of 0 or more"
      : "from 0 to 1 (for more copies of each row, sample with replacement)",
    test: (value) => Number.isFinite(value) && (value as number) >= 0 && (withReplacement || (value as number) <= 1),
  };
}

function drawing(call: Call, withReplacement: boolean, seed: number | undefined): Drawing {
  return { withReplacement: call.check("withReplacement", withReplacement, aBoolean), seed: seedOf(call, seed) };
}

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

export function sampleByKey(call: Call, parent: Node, withReplacement: boolean, given: unknown, seed?: number): Node {
  const args = {
    ...drawing(call, withReplacement, seed),
    fractions: call.ship(readFractions(call, given, withReplacement)),
  };
  return call.node(narrowSpec(parent, byKernel(sampleByKeyKernel, args, [parent]), true));
}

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
      const wanted = Math.ceil(fractionOf(key) * sum(counts));
      return [key, counts, shareOut(wanted, counts, withReplacement, random)];
    };
    return call.ship(
      call.onDriver(() => Array.from(new KeyMap(perPartition.flatMap((each) => [...each])).keys(), quotaOf)),
    );
  });
  return call.node(narrowSpec(parent, byKernel(exactByKeyKernel, { ...draw, quotas }, [parent]), true));
}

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
    const total = sum(counts);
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
      finishing(call, node, takeSampleKernel, { ...draw, counts, shares }),
      partitions,
    );
    return shuffleInPlace(picked, random);
  });
}

function seedOf(call: Call, seed: number | undefined): number {
  return seed === undefined ? randomInt(2 ** 48 - 1) : call.check("the seed", seed, anInteger);
}

import { lazily } from "./process/libraries.js";
import { sum } from "./sums.js";

/** Uniform from 0 up to 1. */
export type Random = () => number;

const seedrandom = lazily<typeof import("seedrandom")>("seedrandom");

/** Each partition has a series of its own, so one seed gives the same rows wherever and however often a task runs. */
export function randomFor(seed: number, stream: number | string): Random {
  return seedrandom().alea(`${seed}/${stream}`);
}

/** `exp(-mean)` must stay well above zero, so a large mean is drawn in parts. */
const LARGEST_MEAN = 500;

export function poisson(random: Random, mean: number): number {
  let count = 0;
  for (let rest = mean; rest > 0; rest -= LARGEST_MEAN) {
    const floor = Math.exp(-Math.min(rest, LARGEST_MEAN));
    for (let product = random(); product > floor; product *= random()) count++;
  }
  return count;
}

/** How many of `draws` rows, picked evenly from all partitions, fall in each. Halving keeps it at draws × log(partitions). */
export function shareOut(draws: number, counts: readonly number[], withReplacement: boolean, random: Random): number[] {
  if (counts.length <= 1 || draws === 0) return counts.map(() => draws);
  const halves = [counts.slice(0, counts.length >> 1), counts.slice(counts.length >> 1)];
  let [early, later] = halves.map(sum);
  let fromEarly = 0;
  for (let draw = 0; draw < draws; draw++) {
    const isEarly = random() * (early + later) < early;
    if (isEarly) fromEarly++;
    if (withReplacement) continue;
    if (isEarly) early--;
    else later--;
  }
  return [fromEarly, draws - fromEarly].flatMap((share, half) =>
    shareOut(share, halves[half], withReplacement, random),
  );
}

/** Picks exactly `wanted` of `count` rows as they go by. The function that it returns gives the next row's copies. */
export function exactPicker(wanted: number, count: number, withReplacement: boolean, random: Random): () => number {
  let [missing, unseen] = [wanted, count];
  // The least of the remaining draws, as a fraction of the partition: they are made in ascending order.
  const after = (position: number): number => 1 - (1 - position) * random() ** (1 / missing);
  let nextDraw = withReplacement ? after(0) : 0;
  return () => {
    const before = missing;
    if (withReplacement) {
      while (missing > 0 && (unseen === 1 || nextDraw * count < count - unseen + 1)) {
        missing--;
        nextDraw = after(nextDraw);
      }
    } else if (random() * unseen < missing) {
      missing--;
    }
    unseen--;
    return before - missing;
  };
}

export function shuffleInPlace<T>(items: T[], random: Random): T[] {
  for (let last = items.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [items[last], items[other]] = [items[other], items[last]];
  }
  return items;
}

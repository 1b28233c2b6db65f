import { KeyMap } from "../../keys/key-map.js";
import type { KeySample } from "../../shuffle/placement/range-bounds.js";
import { sumOf } from "../../support/sums.js";

export interface Skew {
  /** Keys with enough rows to make their task noticeably longer, the hottest first. */
  readonly hotKeys: readonly unknown[];
  /** The share of all rows that the hottest key has. */
  readonly topShare: number;
  /** How many times the median task's rows the hottest key's task would have. */
  readonly timesMedian: number;
  readonly topRows: number;
}

/** A key is hot from this share of an even partition's rows. */
const HOT_SHARE_OF_PARTITION = 0.25;

export function findSkew(samples: readonly KeySample[], partitions: number): Skew {
  const tallies = new KeyMap<unknown, { sightings: number; rows: number }>();
  for (const { keys, count } of samples) {
    for (const key of keys) {
      const tally = tallies.get(key) ?? { sightings: 0, rows: 0 };
      tallies.set(key, { sightings: tally.sightings + 1, rows: tally.rows + count / keys.length });
    }
  }
  const total = sumOf(samples, ({ count }) => count);
  const hot = [...tallies]
    .filter(([, { sightings, rows }]) => sightings > 1 && rows >= (HOT_SHARE_OF_PARTITION * total) / partitions)
    .sort(([, a], [, b]) => b.rows - a.rows);
  // Each hot key is taken to land in a partition of its own, on top of an even share of the other rows.
  const evenShare = Math.max(1, (total - sumOf(hot, ([, { rows }]) => rows)) / partitions);
  const rowsOfTask = (rank: number): number => evenShare + (hot[rank]?.[1].rows ?? 0);
  const topRows = hot[0]?.[1].rows ?? 0;
  return {
    hotKeys: hot.map(([key]) => key),
    topShare: topRows / Math.max(1, total),
    timesMedian: rowsOfTask(0) / rowsOfTask(partitions >> 1),
    topRows,
  };
}

/** Whether `"auto"` should step in. A few hundred rows make no task slow, however uneven they are. */
export function isSevere({ timesMedian, topRows }: Skew): boolean {
  return timesMedian >= 3 && topRows >= 1000;
}

import type { TextColumn } from "../../columns/column.js";
import { LONGEST_RUN } from "./lane.js";
import { LONGEST_PACKED } from "./string-lane.js";

/** Some strings of the current run, and their rows. */
interface Share {
  count: number;
  readonly rows: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

function newShare(): Share {
  const [rows, starts, ends] = [0, 1, 2].map(() => new Int32Array(LONGEST_RUN));
  return { count: 0, rows, starts, ends };
}

const [short, long] = [newShare(), newShare()];
export const SHARES: readonly Share[] = [short, long];

/** With fewer changes than this between short and long strings, the lanes' runs are long enough as they are. */
const FEWEST_CHANGES = 24;

/** Parts a run of strings into the {@link SHARES}, if short and long ones keep changing places. Returns whether it did. */
export function sortByLength({ starts, ends }: TextColumn, from: number, to: number): boolean {
  let changes = 0;
  for (let row = from, wasLong = 0; row < to; row++) {
    const isLong = (LONGEST_PACKED - ends[row] + starts[row]) >>> 31;
    changes += isLong ^ wasLong;
    wasLong = isLong;
  }
  if (changes < FEWEST_CHANGES) return false;
  let [shorts, longs] = [0, 0];
  for (let row = from; row < to; row++) {
    const isLong = (LONGEST_PACKED - ends[row] + starts[row]) >>> 31;
    short.rows[shorts] = long.rows[longs] = row;
    shorts += isLong ^ 1;
    longs += isLong;
  }
  fill(short, shorts, starts, ends);
  fill(long, longs, starts, ends);
  return true;
}

function fill(share: Share, count: number, starts: Int32Array, ends: Int32Array): void {
  share.count = count;
  for (let at = 0; at < count; at++) {
    share.starts[at] = starts[share.rows[at]];
    share.ends[at] = ends[share.rows[at]];
  }
}

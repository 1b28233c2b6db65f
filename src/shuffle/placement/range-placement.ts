import { type Column, isScalar } from "../../columns/column.js";
import { typedColumnOf } from "../../columns/typed.js";
import { type CompareRows, compareRows, rankedWord } from "../../keys/columns/column-order.js";
import { type KeyColumn, keyColumnOf } from "../../keys/columns/key-columns.js";
import type { RangeBounds } from "./range-bounds.js";
/** Places typed keys as `RangeBounds.getPartition` places real ones. There is none for a user's comparator. */
export function rangePlacement({
  bounds,
  ordering,
  numPartitions,
}: RangeBounds): ((keys: Column) => Int32Array | undefined) | undefined {
  const typed = ordering.compare ? undefined : typedColumnOf(bounds);
  if (typed === undefined) return undefined;
  const boundLead = leadOf(typed);
  // Padded to a power of two, so that the search has no branch.
  const boundRanks = new Float64Array(2 ** (32 - Math.clz32(bounds.length))).fill(Infinity);
  boundRanks.set(ranksOf(boundLead) ?? []);
  return (column) => {
    const keys = keyColumnOf(column);
    const lead = leadOf(keys);
    const ranks = lead.kind === boundLead.kind && depthOf(keys) === depthOf(typed) ? ranksOf(lead) : undefined;
    if (ranks === undefined) return undefined;
    const ranges = search(ranks, boundRanks, bounds.length, compareRows(keys, typed));
    return ordering.ascending ? ranges : ranges.map((range) => numPartitions - 1 - range);
  };
}

/** The part that orders keys first. */
function leadOf(keys: KeyColumn): KeyColumn {
  return keys.kind === "tuple" && keys.items.length > 0 ? leadOf(keys.items[0]) : keys;
}

function depthOf(keys: KeyColumn): number {
  return keys.kind === "tuple" && keys.items.length > 0 ? 1 + depthOf(keys.items[0]) : 0;
}

/** Numbers that never disagree with the order of the keys. Equal ranks say nothing. */
function ranksOf(lead: KeyColumn): Float64Array | undefined {
  const ranks = new Float64Array(lead.length);
  if (lead.kind === "text") {
    const { bytes, starts, ends } = lead;
    for (let row = 0; row < ranks.length; row++)
      ranks[row] = rankedWord(bytes, starts[row], ends[row]) * 2 ** 32 + rankedWord(bytes, starts[row] + 4, ends[row]);
    return ranks;
  }
  if (!isScalar(lead)) return undefined;
  for (let row = 0; row < ranks.length; row++)
    ranks[row] = Number.isNaN(lead.numbers[row]) ? Infinity : lead.numbers[row];
  return ranks;
}

/** For each key, how many bounds it exceeds. */
function search(ranks: Float64Array, boundRanks: Float64Array, count: number, compare: CompareRows): Int32Array {
  const ranges = new Int32Array(ranks.length);
  for (let row = 0; row < ranks.length; row++) {
    const rank = ranks[row];
    let low = 0;
    for (let step = boundRanks.length >> 1; step > 0; step >>= 1)
      low += step & -Number(boundRanks[low + step - 1] < rank);
    if (boundRanks[low] === rank) {
      for (let high = count; low < high; ) {
        const middle = (low + high) >>> 1;
        if (boundRanks[middle] === rank && compare(row, middle) > 0) low = middle + 1;
        else high = middle;
      }
    }
    ranges[row] = low;
  }
  return ranges;
}

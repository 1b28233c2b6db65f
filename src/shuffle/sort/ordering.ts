import { compareKeys } from "../../keys/order.js";
import { Refusal, RowFailure, show } from "../../support/errors.js";
import type { Compare } from "./sort-order.js";

export interface Ordering {
  /** The user's comparator. Without one, keys have the default order. */
  readonly compare: Compare | undefined;
  readonly ascending: boolean;
}

export const ASCENDING: Ordering = { compare: undefined, ascending: true };

export function comparatorOf({ compare, ascending }: Ordering): Compare {
  const forward = compare ? checked(compare) : compareKeys;
  return ascending ? forward : (a, b) => forward(b, a);
}

/** `(a, b) => a > b` and `(a, b) => a - b` on strings would sort wrongly without a word. */
function checked(compare: Compare): Compare {
  return (a, b) => {
    let order: unknown;
    try {
      order = compare(a, b);
    } catch (thrown) {
      throw new RowFailure(thrown, [a, b]);
    }
    if (typeof order === "bigint" || (typeof order === "number" && !Number.isNaN(order))) return Number(order);
    // Infinity minus Infinity.
    if (Number.isNaN(order) && a === b && typeof a === "number") return 0;
    const problem = `the comparator gave ${show(order)} for ${show(a)} and ${show(b)}`;
    throw new Refusal("RDD_BAD_COMPARATOR", `${problem}. It must return a negative number, zero or a positive number.`);
  };
}

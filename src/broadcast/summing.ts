// The ways in which an accumulator adds: numbers, lists, or by the user's functions.
import { isDeepStrictEqual } from "node:util";
import { classTable } from "../closure/classes.js";
import { lossless } from "../closure/recording/lossless.js";
import { isObject } from "../closure/reflection.js";
import { decodeBlock, encodeBlock } from "../codec/block.js";
import { copyValue } from "../codec/heap/copy.js";
import { type CallSite, describeSite, Refusal, show } from "../support/errors.js";

export type Combine = (sum: unknown, addend: unknown) => unknown;

/** What travels to the workers. */
export type SumRecipe = { readonly site: CallSite } & (
  | { readonly kind: "numeric"; readonly zero: number | bigint }
  | { readonly kind: "collection" }
  | { readonly kind: "custom"; readonly zero: unknown; readonly add: Combine; readonly merge: Combine | undefined }
);

/** `add` and `merge` may change their first argument. */
export interface Summing {
  /** Each call gives a new one. */
  zero(): unknown;
  readonly add: Combine;
  readonly merge: Combine;
  /** Refuses a task's sum that would be merged wrongly. */
  check?(sum: unknown): void;
}

export function summingOf(recipe: SumRecipe): Summing {
  if (recipe.kind === "numeric") return numeric(recipe.zero);
  return recipe.kind === "collection" ? COLLECTION : custom(recipe);
}

/** What a sum is after it has travelled. */
export function copyOfSum<T>(sum: T): T {
  if (!isObject(sum)) return sum;
  const classes = lossless(classTable);
  return decodeBlock(encodeBlock([[sum]], classes), classes)[0][0] as T;
}

export function badSum(problem: string, options?: ErrorOptions): Refusal {
  return new Refusal("RDD_ACCUMULATOR", problem, options);
}

function numeric(zero: number | bigint): Summing {
  const add: Combine = (sum, amount) => {
    if (typeof amount === typeof zero) return (sum as number) + (amount as number);
    throw badSum(`this accumulator adds ${typeof zero}s, but was given ${show(amount)}. Convert it first.`);
  };
  return { zero: () => zero, add, merge: add };
}

const COLLECTION: Summing = {
  zero: () => [],
  add(list, item) {
    // A function may reuse one object for all of its rows.
    (list as unknown[]).push(copyValue(item, classTable));
    return list;
  },
  merge(list, items) {
    for (const item of items as unknown[]) (list as unknown[]).push(item);
    return list;
  },
};

function custom(recipe: Extract<SumRecipe, { kind: "custom" }>): Summing {
  const zero = (): unknown => copyOfSum(recipe.zero);
  const returning =
    (name: "add" | "merge"): Combine =>
    (sum, addend) => {
      const result = (recipe[name] ?? recipe.add)(sum, addend);
      if (isSumLike(result, sum)) return result;
      const problem = `the ${name} function of the ${describeSite(recipe.site)} returned ${show(result)}`;
      throw badSum(
        `${problem}. It must return the sum itself, even if it has changed it in place, and cannot be async.`,
      );
    };
  const merge = returning("merge");
  // A count, a sum of squares or an append gives itself away here, even where items and sums have one type.
  const check = (sum: unknown): void => {
    if (recipe.merge) return;
    let outcome: string;
    try {
      const merged = merge(zero(), copyOfSum(sum));
      if (isDeepStrictEqual(merged, sum)) return;
      outcome = `gives ${show(merged)}`;
    } catch (error) {
      outcome = `throws ${show(error instanceof Error ? error.message : error)}`;
    }
    const problem = `the ${describeSite(recipe.site)} has no merge function, and its add function cannot serve as one`;
    const evidence = `adding a task's sum, ${show(sum)}, to the zero ${outcome}`;
    throw badSum(
      `${problem}: ${evidence}. Give sc.accumulator(zero, add, merge) a zero that changes no sum, and a merge.`,
    );
  };
  return { zero, add: returning("add"), merge, check };
}

/** Catches a missing `return`, the length that `push` returns, and an async function. */
function isSumLike(result: unknown, sum: unknown): boolean {
  if (result instanceof Promise) return false;
  if (result === undefined) return sum === undefined;
  return result === null || isObject(result) || !isObject(sum);
}

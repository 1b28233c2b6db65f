// Arguments that may stand in more than one place.
import { Partitioner } from "../partitioner/partitioner.js";
import { isPlainObject } from "../support/checks.js";
import type { Call } from "./call.js";
import type { ActionOptions, ShuffleTarget } from "./types.js";

/** An action's options may take the place of the optional argument before them. */
export function skippable<A>(
  argument: A | ActionOptions | undefined,
  options?: ActionOptions,
): [A | undefined, ActionOptions | undefined] {
  return options === undefined && isPlainObject(argument) ? [undefined, argument] : [argument as A, options];
}

/** Takes apart `count` functions and their partitioning, which comes after them or, as in Scala, before. */
export function functionsAndTarget(
  call: Call,
  args: readonly unknown[],
  count: number,
): [functions: unknown[], target: ShuffleTarget | undefined] {
  const [first] = args;
  const isLeading = first instanceof Partitioner || (typeof first === "number" && typeof args[1] === "function");
  if (!isLeading) return [args.slice(0, count), args[count] as ShuffleTarget | undefined];
  if (args[count + 1] !== undefined)
    throw call.refuse("the partitioning is given twice. Give it either before the functions or after them.");
  return [args.slice(1, count + 1), first];
}

import { usingNoVariables } from "../../closure/environment.js";
import type { FoldFunctions } from "../../compiler/fold.js";

/** How the values of one key become one combiner. */
export interface Fold {
  create(value: unknown): unknown;
  add(combiner: unknown, value: unknown): unknown;
  merge(combiner: unknown, other: unknown): unknown;
  /** `create` and `add` as they were given, for the compiler. */
  readonly functions?: FoldFunctions;
}

/** The fold that goes on where another left off: its values are combiners. */
export function merging({ merge }: Pick<Fold, "merge">): Fold {
  return { create: (combiner) => combiner, add: merge, merge, functions: { add: merge } };
}

/** A fold of our own that can be compiled, since its functions use no variable from outside. */
export function ownFold({ create, add, merge }: Fold): Fold {
  for (const each of [create, add, merge]) usingNoVariables(each);
  return { create, add, merge, functions: { create, add } };
}

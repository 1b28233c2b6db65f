import { AS_HANDLE, type Handle } from "../closure/handles.js";
import { callSite } from "../support/call-site.js";
import { aFunction, checkArgument } from "../support/checks.js";
import { register } from "./registry.js";

/**
 * A value that each thread makes for itself. Make one with {@link perWorker}.
 * @group Shared values
 */
export class PerWorker<out T> {
  readonly #id: number;
  readonly #create: () => T;
  #made: { readonly value: T } | undefined;

  /** @internal */
  constructor(create: () => T, id?: number) {
    this.#id = id ?? register(this);
    this.#create = create;
  }

  /** This thread's value, made at the first reading. */
  get value(): T {
    this.#made ??= { value: this.#create() };
    return this.#made.value;
  }

  /** @internal */
  [AS_HANDLE](): Handle {
    return { kind: "perWorker", id: this.#id, state: this.#create };
  }
}

/**
 * Gives each worker its own copy of something that cannot travel or that tasks change: a connection, a model, a memo.
 * `create` runs once on each thread that reads `.value`, and later tasks and jobs there reuse the result.
 * @example
 * const collator = perWorker(() => new Intl.Collator("sv"));
 * await sc.parallelize(["ä", "a"]).filter((word) => collator.value.compare(word, "z") > 0).collect(); // ["ä"]
 * @group Shared values
 */
export function perWorker<T>(create: () => T): PerWorker<T> {
  return new PerWorker(checkArgument(callSite("perWorker", 1), "create", create, aFunction));
}

import { capture } from "../closure/capture.js";
import { AS_HANDLE, type Handle } from "../closure/handles.js";
import { revive } from "../closure/revive.js";
import { callSite } from "../support/call-site.js";
import { aFunction, checkArgument, checkOptions } from "../support/checks.js";
import type { CallSite } from "../support/errors.js";
import { type Disposal, MadeValue } from "./made-value.js";
import { register } from "./registry.js";
import { currentScope } from "./task-scope.js";

/**
 * Options of {@link perWorker}.
 * @group Shared values
 */
export interface PerWorkerOptions<T> {
  /**
   * Closes a value, on the thread that made it: once the program can no longer reach the `perWorker`, or when the context
   * stops. It may be async. If `create` is async, it is given what that resolved to.
   */
  readonly dispose?: ((value: Awaited<T>) => unknown) | undefined;
}

type Dispose = (value: unknown) => unknown;

/** @internal What travels to the workers. */
export interface Recipe {
  readonly create: () => unknown;
  readonly dispose: Dispose | undefined;
  readonly site: CallSite;
}

/** The ids of this thread's own `perWorker`s that have not been collected, oldest first. */
const live = new Set<number>();
const releaseListeners = new Set<(id: number) => void>();
const collected = new FinalizationRegistry<number>((id) => {
  live.delete(id);
  for (const listener of releaseListeners) listener(id);
});
const abandoned = new FinalizationRegistry<WeakRef<MadeValue<unknown>>>((made) => made.deref()?.retire());
let declared = 0;
/** The values that the running `create` has read. */
let partsRead: MadeValue<unknown>[] | undefined;

/**
 * A value that each thread makes for itself. Make one with {@link perWorker}.
 * @group Shared values
 */
export class PerWorker<out T> {
  readonly #id: number;
  readonly #recipe: Recipe;
  #made: MadeValue<unknown> | undefined;

  /** @internal */
  constructor(recipe: Recipe, id?: number) {
    this.#id = id ?? register(this);
    this.#recipe = recipe;
    if (id !== undefined) return;
    declared++;
    live.add(this.#id);
    collected.register(this, this.#id);
  }

  /** This thread's value, made at the first reading. */
  get value(): T {
    const made = this.#made?.isUsable ? this.#made : this.#make();
    made.readBy(currentScope());
    if (partsRead?.includes(made) === false) partsRead.push(made);
    return made.value as T;
  }

  /** @internal */
  release(): void {
    this.#made?.retire();
  }

  /** @internal */
  [AS_HANDLE](): Handle {
    return { kind: "perWorker", id: this.#id, state: this.#recipe };
  }

  #make(): MadeValue<unknown> {
    const { create, dispose, site } = this.#recipe;
    const outer = partsRead;
    this.release();
    partsRead = [];
    try {
      const isOriginal = live.has(this.#id);
      const disposal = dispose && disposalBy(isOriginal ? detached(dispose) : dispose, site);
      this.#made = new MadeValue(create(), partsRead, disposal);
      if (disposal && isOriginal) abandoned.register(this, new WeakRef(this.#made));
      return this.#made;
    } finally {
      partsRead = outer;
    }
  }
}

function disposalBy(dispose: Dispose, site: CallSite): Disposal<unknown> {
  // A `create` that rejected made nothing, and its readers have heard why.
  return { site, dispose: (value) => (value instanceof Promise ? value.then(dispose, () => {}) : dispose(value)) };
}

/**
 * A function keeps the whole scope that it was written in, which often holds the `perWorker` itself, so that would never be
 * collected. A function that uses no outer variable can be swapped for a copy.
 */
function detached(dispose: Dispose): Dispose {
  try {
    const captured = capture(dispose);
    return captured.travels && captured.largest === undefined ? copyOf(captured.bytes) : dispose;
  } catch {
    return dispose;
  }
}

function copyOf(bytes: Uint8Array): Dispose {
  return async (value) => ((await revive(bytes)).value as Dispose)(value);
}

/** Tells `listener` of each `perWorker` that the program can no longer reach, until the returned function is called. */
export function onPerWorkerReleased(listener: (id: number) => void): () => void {
  releaseListeners.add(listener);
  return () => releaseListeners.delete(listener);
}

export function livePerWorkers(): number[] {
  return [...live];
}

export function perWorkersDeclared(): number {
  return declared;
}

/**
 * Gives each worker its own copy of something that cannot travel or that tasks change: a connection, a model, a memo.
 * `create` runs once on each thread that reads `.value`, and later tasks and jobs there reuse the result. The copies are
 * released once the program can no longer reach the `perWorker`, or when the context stops.
 * @param options - or just the `dispose` function
 * @example
 * const collator = perWorker(() => new Intl.Collator("sv"));
 * await sc.parallelize(["ä", "a"]).filter((word) => collator.value.compare(word, "z") > 0).collect(); // ["ä"]
 * @example
 * const seen = perWorker(() => new Set<number>(), { dispose: (set) => set.clear() });
 * await sc.range(0, 3).map((n) => seen.value.add(n).has(n)).collect(); // [true, true, true]
 * @group Shared values
 */
export function perWorker<T>(
  create: () => T,
  options?: PerWorkerOptions<T> | ((value: Awaited<T>) => unknown),
): PerWorker<T> {
  const site = callSite("perWorker", 1);
  checkArgument(site, "create", create, aFunction);
  const given = typeof options === "function" ? { dispose: options } : options;
  const { dispose } = checkOptions<PerWorkerOptions<T>>(site, given, { dispose: aFunction });
  return new PerWorker({ create, dispose: dispose as Dispose | undefined, site: { ...site } });
}

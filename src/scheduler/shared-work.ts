import { newController, untilAborted } from "../support/abort-signals.js";

/** Work that several jobs may wait for, such as a shuffle. It is abandoned only when the last of them gives up. */
export class SharedWork<T> {
  readonly #controller = newController();
  readonly #promise: Promise<T>;
  #state: "running" | "done" | "failed" = "running";
  #result: T | undefined;
  #waiters = 0;

  constructor(start: (signal: AbortSignal) => Promise<T>) {
    // Starting on a later tick keeps a long chain of stages off the stack.
    this.#promise = Promise.resolve(this.#controller.signal).then(start);
    this.#promise.then(
      (result) => {
        this.#result = result;
        this.#state = "done";
      },
      () => {
        this.#state = "failed";
      },
    );
  }

  /** The work that a table has for a key, or else new work, which is entered there. */
  static in<Key extends object, T>(
    table: WeakMap<Key, SharedWork<T>>,
    key: Key,
    start: (signal: AbortSignal) => Promise<T>,
  ): SharedWork<T> {
    if (!table.get(key)?.isViable) table.set(key, new SharedWork(start));
    return table.get(key) as SharedWork<T>;
  }

  /** Whether it has a result or may still get one. */
  get isViable(): boolean {
    return this.#state === "done" || (this.#state === "running" && !this.#controller.signal.aborted);
  }

  get result(): T | undefined {
    return this.#result;
  }

  /** Resolves when the work has ended, either way. */
  async ended(): Promise<T | undefined> {
    return this.#promise.catch(() => undefined);
  }

  async join(signal: AbortSignal): Promise<T> {
    this.#waiters++;
    try {
      return await untilAborted(this.#promise, signal);
    } finally {
      if (--this.#waiters === 0 && this.#state === "running") this.#controller.abort(signal.reason);
    }
  }
}

export async function joinAll(works: Iterable<SharedWork<unknown>>, signal: AbortSignal): Promise<void> {
  await Promise.all(Array.from(new Set(works), (work) => work.join(signal)));
}

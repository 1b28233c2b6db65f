import type { Batch } from "./batch.js";

/**
 * Asks the task runner to wait before it pulls again. This lets every operator be a plain synchronous generator that
 * passes pauses on. A stream that pauses at all does so before its first batch.
 */
export type Pause = Promise<unknown>;

export type Stream<Item = Batch> = Iterable<Item | Pause>;

export const isPause = (item: unknown): item is Pause => item instanceof Promise;

const breaths = new WeakSet<Pause>();

/** A pause that only gives the event loop a turn. It may come at any time, and a reader that cannot wait skips it. */
export function breath(): Pause {
  const pause = new Promise((resolve) => setImmediate(resolve));
  breaths.add(pause);
  return pause;
}

export const isBreath = (item: unknown): item is Pause => isPause(item) && breaths.has(item);

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}

/** Reads a stream to its end. Use as `yield* consume(input, visit)`. */
export function* consume<Item>(stream: Stream<Item>, visit: (item: Item) => void): Generator<Pause, void> {
  for (const item of stream) {
    if (isPause(item)) yield item;
    else visit(item);
  }
}

/** Replaces each batch of a stream by any number of others. */
export function* expand<In, Out>(stream: Stream<In>, change: (item: In) => Stream<Out>): Generator<Out | Pause, void> {
  for (const item of stream) {
    if (isPause(item)) yield item;
    else yield* change(item);
  }
}

/** `await` for a stream's generator. Use as `const value = yield* wait(promise)`. */
export function* wait<T>(promise: PromiseLike<T> | T): Generator<Pause, T> {
  let outcome!: PromiseSettledResult<T>;
  yield Promise.allSettled([promise]).then(([settled]) => {
    outcome = settled;
  });
  if (outcome.status === "rejected") throw outcome.reason;
  return outcome.value;
}

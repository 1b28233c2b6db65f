/** Rows move between operators a batch at a time. Pairs travel as two columns, so that no `[key, value]` is built. */
export type Batch = Rows | Pairs;

export interface Rows {
  readonly keys: undefined;
  readonly values: unknown[];
}

export interface Pairs {
  readonly keys: unknown[];
  readonly values: unknown[];
}

/**
 * Asks the task runner to wait before it pulls again. This lets every operator be a plain synchronous generator that
 * passes pauses on. A stream that pauses at all does so before its first batch.
 */
export type Pause = Promise<unknown>;

export type Stream<Item = Batch> = Iterable<Item | Pause>;

/** Small enough to stay in the CPU cache, large enough to hide the cost of passing it on. */
export const BATCH_ROWS = 1024;

export const rows = (values: unknown[]): Rows => ({ keys: undefined, values });

export const pairs = (keys: unknown[], values: unknown[]): Pairs => ({ keys, values });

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

/** A batch's rows as the user knows them. */
export function rowsOf({ keys, values }: Batch): unknown[] {
  if (keys === undefined) return values;
  const all = new Array<unknown>(keys.length);
  for (let index = 0; index < keys.length; index++) all[index] = [keys[index], values[index]];
  return all;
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

/** Cuts `count` rows into batches. */
export function* inBatches<Item>(count: number, slice: (from: number, to: number) => Item): Generator<Item, void> {
  for (let from = 0; from < count; from += BATCH_ROWS) yield slice(from, Math.min(count, from + BATCH_ROWS));
}

/** Too many arguments would overflow the stack. */
const MOST_JOINED_AT_ONCE = 8192;

/** The items of several columns as a new one. */
export function concatenated(columns: readonly unknown[][]): unknown[] {
  if (columns.length <= MOST_JOINED_AT_ONCE) return ([] as unknown[]).concat(...columns);
  const half = columns.length >> 1;
  return concatenated(columns.slice(0, half)).concat(concatenated(columns.slice(half)));
}

export function joined(batches: readonly Pairs[]): Pairs {
  return pairs(concatenated(batches.map(({ keys }) => keys)), concatenated(batches.map(({ values }) => values)));
}

export function pairsWhere({ keys, values }: Pairs, keeps: (key: unknown, index: number) => boolean): Pairs {
  const kept = pairs([], []);
  for (let index = 0; index < keys.length; index++) {
    if (!keeps(keys[index], index)) continue;
    kept.keys.push(keys[index]);
    kept.values.push(values[index]);
  }
  return kept;
}

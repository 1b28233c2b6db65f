import type { Batch } from "../columns/batch.js";
import { isBreath, isPause, type Pause, type Stream } from "../columns/stream.js";
import { RowBuffer } from "./row-buffer.js";
import { consumeAll, type Workspace } from "./workspace.js";

/** A stream that has been started. If it does not pause, its items are batches only. */
export interface Peeked<Item> {
  readonly items: Iterator<Item | Pause>;
  readonly pauses: boolean;
}

/** Reads far enough to know whether a stream pauses. Nothing is lost of it but breaths. */
export function* peek<Item>(stream: Stream<Item>): Generator<Pause, Peeked<Item>> {
  const rest = stream[Symbol.iterator]();
  let isHandedOn = false;
  try {
    let first = rest.next();
    for (; isBreath(first.value); first = rest.next()) yield first.value;
    isHandedOn = true;
    const pauses = isPause(first.value);
    return { items: resumed(first, rest, pauses), pauses };
  } finally {
    if (!isHandedOn) rest.return?.();
  }
}

/** A stream for a reader that cannot wait. One that pauses is read to its end, and put aside. */
export function* settled<Item extends Batch>(
  stream: Stream<Item>,
  workspace: Workspace,
): Generator<Pause, Iterator<Item>> {
  const { items, pauses } = yield* peek(stream);
  if (!pauses) return items as Iterator<Item>;
  const buffer = new RowBuffer<Item>(workspace);
  yield* consumeAll({ [Symbol.iterator]: () => items }, workspace, (batch) => buffer.add(batch));
  return buffer[Symbol.iterator]();
}

function resumed<Item>(first: IteratorResult<Item>, rest: Iterator<Item>, pauses: boolean): Iterator<Item> {
  let waiting: IteratorResult<Item> | undefined = first;
  const next = (): IteratorResult<Item> => {
    let item = waiting ?? rest.next();
    waiting = undefined;
    if (pauses) return item;
    while (isBreath(item.value)) item = rest.next();
    if (isPause(item.value)) throw new Error("A stream paused after its first batch.");
    return item;
  };
  return { next, return: rest.return?.bind(rest) } as Iterator<Item>;
}

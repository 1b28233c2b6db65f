import { type Batch, isPause, type Pause, type Stream } from "../support/batch.js";
import { BlockBuilder, decodeBatch } from "./block-builder.js";
import type { Workspace } from "./workspace.js";

const MOST_BLOCKS_DECODED = 4;

/** Rows put aside within a task, encoded. Each reading gets its own copies. */
export class RowBuffer<Item extends Batch = Batch> implements Iterable<Item> {
  readonly #workspace: Workspace;
  readonly #builder: BlockBuilder;
  readonly #blocks: Uint8Array[] = [];

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#builder = new BlockBuilder(1, workspace.classes, (_, block) => this.#blocks.push(new Uint8Array(block)));
  }

  add(batch: Item): void {
    this.#builder.add(batch);
  }

  /** The rows for a loop that goes over them again and again. If they are few, it is the same copies each time. */
  forManyReadings(): Iterable<Item> {
    this.#builder.flush();
    return this.#blocks.length <= MOST_BLOCKS_DECODED ? [...this] : this;
  }

  *[Symbol.iterator](): Generator<Item, void> {
    this.#builder.flush();
    for (const block of this.#blocks) yield decodeBatch(block, this.#workspace.classes) as Item;
  }
}

/** A stream for a reader that cannot wait. One that pauses is read to its end, and put aside. */
export function* settled<Item extends Batch>(
  stream: Stream<Item>,
  workspace: Workspace,
): Generator<Pause, Iterator<Item>> {
  const items = stream[Symbol.iterator]();
  let first: IteratorResult<Item | Pause> | undefined = items.next();
  if (first.done || !isPause(first.value)) {
    const next = (): IteratorResult<Item> => {
      const item = first ?? items.next();
      first = undefined;
      if (isPause(item.value)) throw new Error("A stream paused after its first batch.");
      return item as IteratorResult<Item>;
    };
    return { next, return: items.return?.bind(items) } as Iterator<Item>;
  }
  const buffer = new RowBuffer<Item>(workspace);
  try {
    for (let item: IteratorResult<Item | Pause> = first; !item.done; item = items.next()) {
      if (isPause(item.value)) yield item.value;
      else buffer.add(item.value);
    }
  } finally {
    items.return?.();
  }
  return buffer[Symbol.iterator]();
}

import { crc32 } from "node:zlib";
import { type Batch, isBreath, isPause, type Pause, type Stream } from "../support/batch.js";
import { BlockBuilder, decodeBatch } from "./block-builder.js";
import { readBlock } from "./block-file.js";
import type { Claim } from "./task-memory.js";
import type { Workspace } from "./workspace.js";

/** Encoded rows within a task: in memory while a claim allows, and otherwise in the spill file. Each reading decodes anew. */
export class BlockList<Item extends Batch = Batch> implements Iterable<Item> {
  rows = 0;
  bytes = 0;
  bytesInMemory = 0;
  readonly #workspace: Workspace;
  readonly #blocks: (Uint8Array | readonly [offset: number, length: number, checksum: number])[] = [];
  readonly #claim: Claim | undefined;

  constructor(workspace: Workspace, claim?: Claim) {
    this.#workspace = workspace;
    this.#claim = claim;
  }

  append(block: Uint8Array, rows: number): void {
    this.rows += rows;
    this.bytes += block.length;
    if (this.#claim?.resize(this.bytesInMemory + block.length)) {
      this.bytesInMemory += block.length;
      this.#blocks.push(new Uint8Array(block));
    } else {
      this.#claim?.resize(this.bytesInMemory);
      this.#blocks.push([this.#workspace.spillFile.append(block), block.length, crc32(block)]);
    }
  }

  *[Symbol.iterator](): Generator<Item, void> {
    const { spillFile, classes } = this.#workspace;
    for (const block of this.#blocks) {
      yield decodeBatch(block instanceof Uint8Array ? block : readBlock(spillFile.path, ...block), classes) as Item;
    }
  }
}

/** Rows put aside within a task. */
export class RowBuffer<Item extends Batch = Batch> implements Iterable<Item> {
  readonly #blocks: BlockList<Item>;
  readonly #builder: BlockBuilder;
  readonly #claim: Claim;

  constructor(workspace: Workspace) {
    this.#claim = workspace.memory.claim();
    this.#blocks = new BlockList(workspace, this.#claim);
    this.#builder = BlockBuilder.within(workspace, 1, (_, block, rows) => this.#blocks.append(block, rows));
  }

  add(batch: Item): void {
    this.#builder.add(batch);
  }

  /** The rows for a loop that goes over them again and again. If they fit, it is the same copies each time. */
  forManyReadings(): Iterable<Item> {
    this.#builder.flush();
    const { bytesInMemory } = this.#blocks;
    if (this.#claim.resize(bytesInMemory + this.#builder.heapBytes)) return [...this];
    this.#claim.resize(bytesInMemory);
    return this;
  }

  [Symbol.iterator](): Generator<Item, void> {
    this.#builder.flush();
    return this.#blocks[Symbol.iterator]();
  }
}

/** A stream for a reader that cannot wait. One that pauses is read to its end, and put aside. */
export function* settled<Item extends Batch>(
  stream: Stream<Item>,
  workspace: Workspace,
): Generator<Pause, Iterator<Item>> {
  const items = stream[Symbol.iterator]();
  let isHandedOn = false;
  try {
    let item = items.next();
    for (; isBreath(item.value); item = items.next()) yield item.value;
    if (item.done || !isPause(item.value)) {
      isHandedOn = true;
      return withoutBreaths(item as IteratorResult<Item>, items);
    }
    const buffer = new RowBuffer<Item>(workspace);
    for (; !item.done; item = items.next()) {
      if (isPause(item.value)) yield item.value;
      else buffer.add(item.value);
    }
    return buffer[Symbol.iterator]();
  } finally {
    if (!isHandedOn) items.return?.();
  }
}

function withoutBreaths<Item>(first: IteratorResult<Item>, rest: Iterator<Item | Pause>): Iterator<Item> {
  let waiting: IteratorResult<Item | Pause> | undefined = first;
  const next = (): IteratorResult<Item> => {
    let item = waiting ?? rest.next();
    waiting = undefined;
    while (isBreath(item.value)) item = rest.next();
    if (isPause(item.value)) throw new Error("A stream paused after its first batch.");
    return item as IteratorResult<Item>;
  };
  return { next, return: rest.return?.bind(rest) } as Iterator<Item>;
}

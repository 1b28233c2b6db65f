import { crc32 } from "node:zlib";
import { lossless } from "../closure/recording/lossless.js";
import { decodeBatch } from "../codec/block.js";
import { BATCH_ROWS, type Batch, isBreath, isPause, type Pause, type Stream } from "../columns/batch.js";
import { concat } from "../columns/concat.js";
import { rowBytes } from "../columns/size.js";
import { BlockBuilder } from "./block-builder.js";
import { readBlock } from "./block-file.js";
import type { Claim } from "./task-memory.js";
import { consumeAll, type Workspace } from "./workspace.js";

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

/** Rows put aside within a task. They stay as they are while they fit in memory, and only the rest are encoded. */
export class RowBuffer<Item extends Batch = Batch> implements Iterable<Item> {
  readonly #live: Item[] = [];
  readonly #liveClaim: Claim;
  /** The last of the live batches, while they are too small to stand alone. */
  readonly #small: Item[] = [];
  #smallRows = 0;
  #liveBytes = 0;
  #keepsLive: boolean;
  readonly #blocks: BlockList<Item>;
  readonly #builder: BlockBuilder;

  /** @param isShared whether several readers each need copies of their own, in case one changes its rows */
  constructor(workspace: Workspace, isShared = false) {
    this.#keepsLive = !isShared;
    this.#liveClaim = workspace.memory.claim();
    this.#blocks = new BlockList(workspace, workspace.memory.claim());
    this.#builder = BlockBuilder.within(
      workspace,
      1,
      (_, block, rows) => this.#blocks.append(block, rows),
      lossless(workspace.classes),
    );
  }

  add(batch: Item): void {
    if (batch.length === 0) return;
    if (this.#keepsLive) {
      const bytes = this.#liveBytes + batch.length * rowBytes(batch);
      this.#keepsLive = this.#liveClaim.resize(bytes);
      if (this.#keepsLive) this.#liveBytes = bytes;
      else this.#liveClaim.resize(this.#liveBytes);
    }
    if (this.#keepsLive) this.#keep(batch);
    else this.#builder.add(batch);
  }

  /** The rows for a loop that goes over them again and again. */
  forManyReadings(): Iterable<Item> {
    this.#joinSmall();
    return this.#keepsLive ? this.#live : this;
  }

  *[Symbol.iterator](): Generator<Item, void> {
    this.#builder.flush();
    this.#joinSmall();
    yield* this.#live;
    yield* this.#blocks;
  }

  /** Fills whole batches, however small those that come. */
  #keep(batch: Item): void {
    if (this.#smallRows + batch.length > BATCH_ROWS) this.#joinSmall();
    this.#small.push(batch);
    this.#smallRows += batch.length;
  }

  #joinSmall(): void {
    if (this.#smallRows > 0) this.#live.push(concat(this.#small.splice(0)) as Item);
    this.#smallRows = 0;
  }
}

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

import { lossless } from "../closure/recording/lossless.js";
import { BATCH_ROWS, type Batch } from "../columns/batch.js";
import { concat } from "../columns/concat.js";
import { rowBytes } from "../columns/size.js";
import { BlockBuilder } from "./block-builder.js";
import { BlockList } from "./block-list.js";
import type { Claim } from "./task-memory.js";
import type { Workspace } from "./workspace.js";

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

import type { Batch } from "../support/batch.js";
import { BlockBuilder, decodeBatch } from "./block-builder.js";
import type { Workspace } from "./workspace.js";

const MOST_BLOCKS_DECODED = 4;

/** Rows put aside within a task, encoded. Each reading gets its own copies. */
export class RowBuffer implements Iterable<Batch> {
  readonly #workspace: Workspace;
  readonly #builder: BlockBuilder;
  readonly #blocks: Uint8Array[] = [];

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#builder = new BlockBuilder(1, workspace.classes, (_, block) => this.#blocks.push(new Uint8Array(block)));
  }

  add(batch: Batch): void {
    this.#builder.add(batch);
  }

  /** The rows for a loop that goes over them again and again. If they are few, it is the same copies each time. */
  forManyReadings(): Iterable<Batch> {
    this.#builder.flush();
    return this.#blocks.length <= MOST_BLOCKS_DECODED ? [...this] : this;
  }

  *[Symbol.iterator](): Generator<Batch, void> {
    this.#builder.flush();
    for (const block of this.#blocks) yield decodeBatch(block, this.#workspace.classes);
  }
}

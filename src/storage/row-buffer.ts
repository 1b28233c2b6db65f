import type { Batch } from "../support/batch.js";
import { BlockBuilder, decodeBatch } from "./block-builder.js";
import type { Workspace } from "./workspace.js";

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

  *[Symbol.iterator](): Generator<Batch, void> {
    this.#builder.flush();
    for (const block of this.#blocks) yield decodeBatch(block, this.#workspace.classes);
  }
}

import { crc32 } from "node:zlib";
import { decodeBatch } from "../codec/block.js";
import type { Batch } from "../columns/batch.js";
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

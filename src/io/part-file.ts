import { MB } from "../support/byte-sizes.js";
import { compress, type SaveCompression } from "./compression/compress.js";
import type { ByteSink } from "./sink-format.js";
import type { Draft } from "./stores/store.js";

const BUFFER_BYTES = 1 * MB;

/**
 * One task's file. Each buffer is compressed alone, so parts can be joined. Its buffer grows with use,
 * since a task may fill thousands of folders at once.
 */
export class PartFile implements ByteSink {
  readonly #draft: Draft;
  readonly #compression: SaveCompression | undefined;
  #buffer = Buffer.alloc(0);
  #length = 0;
  #isEmpty = true;

  constructor(draft: Draft, compression: SaveCompression | undefined) {
    this.#draft = draft;
    this.#compression = compression;
  }

  get heldBytes(): number {
    return this.#buffer.length + this.#draft.heldBytes;
  }

  write(data: string | Uint8Array): void {
    const mostBytes = typeof data === "string" ? 3 * data.length : data.length;
    if (this.#length + mostBytes > this.#buffer.length) this.#makeRoom(mostBytes);
    if (mostBytes > BUFFER_BYTES) {
      this.#put(typeof data === "string" ? Buffer.from(data) : data);
    } else if (typeof data === "string") {
      this.#length += this.#buffer.write(data, this.#length);
    } else {
      this.#buffer.set(data, this.#length);
      this.#length += data.length;
    }
  }

  /** Lets go of all the memory that it holds. */
  flush(): void {
    this.#dropBuffer();
    this.#draft.release();
  }

  end(): void {
    this.#dropBuffer();
    this.#draft.end();
  }

  /** The draft has then had bytes, even if none. */
  #dropBuffer(): void {
    if (this.#length > 0 || this.#isEmpty) this.#putBuffer();
    this.#buffer = Buffer.alloc(0);
  }

  #makeRoom(bytes: number): void {
    if (this.#length > 0 && this.#length + bytes > BUFFER_BYTES) this.#putBuffer();
    const needed = this.#length + bytes;
    if (needed <= this.#buffer.length || needed > BUFFER_BYTES) return;
    this.#buffer = Buffer.concat([this.#buffer.subarray(0, this.#length)], Math.min(BUFFER_BYTES, 2 * needed));
  }

  #putBuffer(): void {
    this.#put(this.#buffer.subarray(0, this.#length));
    this.#length = 0;
  }

  #put(bytes: Uint8Array): void {
    this.#draft.append(this.#compression ? compress(this.#compression, bytes) : bytes);
    this.#isEmpty = false;
  }
}

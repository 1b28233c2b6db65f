import { writeFileSync } from "node:fs";
import { MB } from "../support/bytes.js";
import { Refusal } from "../support/errors.js";
import { compress, type SaveCompression } from "./compression/compress.js";
import type { ByteSink } from "./sink-format.js";

const BUFFER_BYTES = 1 * MB;

/** Runs a file operation for a save, and explains its failure. */
export function writingTo<T>(destination: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    const remedy = "Check that the folder can be written and has room; on a cluster, every executor must see it";
    throw new Refusal("RDD_CANNOT_WRITE", `cannot write ${destination} (${(cause as Error).message}). ${remedy}.`, {
      cause,
    });
  }
}

/**
 * One task's file. Each buffer is compressed alone, so parts can be joined. It is open only while it is written to, and its
 * buffer grows with use, since a task may fill thousands of folders at once.
 */
export class PartFile implements ByteSink {
  readonly #path: string;
  readonly #destination: string;
  readonly #compression: SaveCompression | undefined;
  #buffer = Buffer.alloc(0);
  #length = 0;
  #flag = "wx";

  /** @param destination the path that the user gave, for messages */
  constructor(path: string, destination: string, compression: SaveCompression | undefined) {
    this.#path = path;
    this.#destination = destination;
    this.#compression = compression;
  }

  get heldBytes(): number {
    return this.#buffer.length;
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

  /** Writes what it holds, and lets go of its buffer. The file then exists, even if it is empty. */
  flush(): void {
    if (this.#length > 0 || this.#flag === "wx") this.#putBuffer();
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
    const packed = this.#compression ? compress(this.#compression, bytes) : bytes;
    writingTo(this.#destination, () => writeFileSync(this.#path, packed, { flag: this.#flag }));
    this.#flag = "a";
  }
}

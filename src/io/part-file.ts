import { closeSync, openSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { MB } from "../support/bytes.js";
import { Refusal } from "../support/errors.js";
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

/** One task's file. Gzip members may follow each other, so each buffer is zipped alone, and parts can be joined. */
export class PartFile implements ByteSink {
  readonly #destination: string;
  readonly #isGzip: boolean;
  readonly #descriptor: number;
  readonly #buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  #length = 0;

  /** @param destination the path that the user gave, for messages */
  constructor(path: string, destination: string, isGzip: boolean) {
    this.#destination = destination;
    this.#isGzip = isGzip;
    this.#descriptor = writingTo(destination, () => openSync(path, "wx"));
  }

  write(data: string | Uint8Array): void {
    const mostBytes = typeof data === "string" ? 3 * data.length : data.length;
    if (this.#length > 0 && this.#length + mostBytes > BUFFER_BYTES) this.flush();
    if (mostBytes > BUFFER_BYTES) {
      this.#put(data);
    } else if (typeof data === "string") {
      this.#length += this.#buffer.write(data, this.#length);
    } else {
      this.#buffer.set(data, this.#length);
      this.#length += data.length;
    }
  }

  flush(): void {
    this.#put(this.#buffer.subarray(0, this.#length));
    this.#length = 0;
  }

  close(): void {
    // A network disk may say only now that it is full.
    writingTo(this.#destination, () => closeSync(this.#descriptor));
  }

  #put(data: string | Uint8Array): void {
    writingTo(this.#destination, () => writeFileSync(this.#descriptor, this.#isGzip ? gzipSync(data) : data));
  }
}

import { closeSync, openSync, readSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import { Refusal } from "../support/errors.js";
import type { Scratch } from "./scratch-folder.js";

/** A block on disk is gone or is not what was written. */
export class LostBlock extends Error {
  readonly path: string;

  constructor(path: string, cause?: unknown) {
    super(`the scratch file ${path} is missing or damaged`, { cause });
    this.path = path;
  }
}

/** An append-only scratch file, made at the first write. */
export class BlockFile {
  readonly path: string;
  readonly #scratch: Scratch;
  readonly #name: string;
  #descriptor: number | undefined;
  #bytes = 0;

  constructor(scratch: Scratch, name: string) {
    this.path = scratch.pathOf(name);
    this.#scratch = scratch;
    this.#name = name;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Returns the block's offset. */
  append(block: Uint8Array): number {
    const offset = this.#bytes;
    try {
      this.#descriptor ??= openSync(this.#scratch.prepare(this.#name), "w", 0o600);
      for (let done = 0; done < block.length; ) done += writeSync(this.#descriptor, block, done);
    } catch (cause) {
      // The folder was there a moment ago, so it has just been deleted.
      if ((cause as NodeJS.ErrnoException).code === "ENOENT" && (cause as NodeJS.ErrnoException).syscall === "open")
        throw new LostBlock(this.path, cause);
      const problem = `cannot write to ${dirname(this.path)} (${(cause as Error).message})`;
      const remedy = "Free some space there, or set the option localDir to a folder that has room";
      throw new Refusal("RDD_LOCAL_DIR", `${problem}. ${remedy}.`, { cause });
    }
    this.#bytes += block.length;
    return offset;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }
}

/** Holds no file open afterwards, so a task can read from any number of them in turn. */
export function readBlock(path: string, offset: number, length: number, checksum: number): Uint8Array {
  const block = Buffer.allocUnsafeSlow(length);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    if (readSync(descriptor, block, 0, length, offset) === length && crc32(block) === checksum) return block;
  } catch (cause) {
    // Too many open files, say, is no reason to compute a block again.
    if (/^(EMFILE|ENFILE|ENOMEM)$/.test(String((cause as NodeJS.ErrnoException).code))) throw cause;
    throw new LostBlock(path, cause);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw new LostBlock(path);
}

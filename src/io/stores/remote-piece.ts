import { copyShared } from "../../support/buffers/copy-shared.js";
import { KB, MB } from "../../support/byte-sizes.js";
import { ask, type Ticket } from "./network/client.js";
import type { RemoteObject } from "./network/protocol.js";
import { findSdk } from "./s3/access.js";
import type { InputFile } from "./store.js";

const SMALLEST_BUFFER = 64 * KB;
const MOST_SPARE_BYTES = 32 * MB;

/** Shared memory is freed only when both threads have collected it, so it is used again. */
const spares: SharedArrayBuffer[] = [];
let spareBytes = 0;

function takeBuffer(length: number): SharedArrayBuffer {
  const size = Math.max(SMALLEST_BUFFER, 2 ** Math.ceil(Math.log2(length)));
  const at = spares.findIndex(({ byteLength }) => byteLength === size);
  if (at < 0) return new SharedArrayBuffer(size);
  spareBytes -= size;
  return spares.splice(at, 1)[0];
}

function giveBack(buffer: SharedArrayBuffer): void {
  spares.push(buffer);
  spareBytes += buffer.byteLength;
  while (spareBytes > MOST_SPARE_BYTES) spareBytes -= (spares.shift() as SharedArrayBuffer).byteLength;
}

/** The bytes of one request, which is sent at once. */
export class Piece {
  readonly start: number;
  readonly end: number;
  readonly #bytes: Uint8Array<SharedArrayBuffer>;
  readonly #ticket: Ticket<void>;

  constructor({ path, size, remote }: InputFile, start: number, end: number) {
    this.start = start;
    this.end = end;
    this.#bytes = new Uint8Array(takeBuffer(end - start), 0, end - start);
    const object = remote as RemoteObject;
    const range = { path, size, start, into: this.#bytes };
    this.#ticket =
      object.kind === "s3"
        ? ask("s3Read", { ...range, ...object, sdk: findSdk() })
        : ask("httpRead", { ...range, ...object });
  }

  holds(position: number): boolean {
    return this.start <= position && position < this.end && !this.#ticket.isCancelled;
  }

  /** Copies as much as it has from `position` on and as fits, once that has come. Says how much it was. */
  copy(into: Uint8Array, position: number): number {
    this.#ticket.wait();
    return copyShared(this.#bytes.subarray(position - this.start), into);
  }

  release(): void {
    // A request that is under way, or was cancelled, may yet write to its buffer.
    if (this.#ticket.isSettled && !this.#ticket.isCancelled) giveBack(this.#bytes.buffer);
    else this.#ticket.cancel();
  }
}

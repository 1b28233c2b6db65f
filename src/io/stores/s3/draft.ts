import { crc32 } from "node:zlib";
import { type BlockFile, readBlock } from "../../../storage/block-file.js";
import { MB } from "../../../support/byte-sizes.js";
import { randomUUID } from "../../../support/crypto.js";
import { ask, type Ticket } from "../network/client.js";
import type { ResultOf, S3Access, S3Request, Upload } from "../network/protocol.js";
import type { Draft, DraftPlace } from "../store.js";
import { findSdk } from "./access.js";

/** S3 takes at most 10,000 parts, so they grow by this much after every 500. */
const PART_BYTES = 8 * MB;
const PARTS_OF_A_SIZE = 500;
const MOST_BYTES_UNDER_WAY = 3 * PART_BYTES;
const LEAST_COUNTED_BYTES = MB / 2;

/** An empty object needs no upload. */
export type S3Finished = Upload | undefined;

type Sent = Ticket<ResultOf<"s3SendPart">>;

/** This thread's parts that may not have arrived, the oldest first. */
const underWay: { readonly sent: Sent; readonly bytes: number }[] = [];

function makeRoomFor(bytes: number): void {
  while (underWay.length > 0 && underWay.reduce((total, each) => total + each.bytes, bytes) > MOST_BYTES_UNDER_WAY) {
    underWay.shift()?.sent.settle();
  }
}

/** A multipart upload to the object's own key, which only the commit completes. */
export class S3Draft implements Draft<S3Finished> {
  heldBytes = 0;
  readonly #request: S3Request & { readonly token: string };
  readonly #spillFile: BlockFile;
  /** The next part. It cannot be sent while it is small, so it may have to wait on disk. */
  #spilled: [offset: number, length: number, checksum: number][] = [];
  #held: Uint8Array[] = [];
  #length = 0;
  readonly #parts: Sent[] = [];

  constructor({ destination, staging, name, spillFile }: DraftPlace<S3Access>) {
    const path = name === "" ? destination : `${destination}/${name}`;
    this.#request = { path, sdk: findSdk(), access: staging, token: randomUUID() };
    this.#spillFile = spillFile;
  }

  append(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const room = PART_BYTES * (1 + Math.floor(this.#parts.length / PARTS_OF_A_SIZE)) - this.#length;
      const copy = Buffer.from(bytes.subarray(at, at + room));
      this.#held.push(copy);
      at += copy.length;
      this.#length += copy.length;
      this.heldBytes += copy.length;
      if (copy.length === room) this.#send();
    }
  }

  release(): void {
    for (const bytes of this.#held.splice(0))
      this.#spilled.push([this.#spillFile.append(bytes), bytes.length, crc32(bytes)]);
    this.heldBytes = 0;
  }

  end(): void {
    if (this.#length > 0) this.#send();
  }

  finished(): S3Finished {
    const parts = this.#parts.map((sent) => sent.wait());
    if (parts.length === 0) return undefined;
    ask("s3EndUpload", { ...this.#request, isKept: true });
    const { path, token } = this.#request;
    return { path, token, uploadId: parts[0].uploadId, etags: parts.map(({ etag }) => etag) };
  }

  discard(): void {
    if (this.#parts.length === 0) return;
    for (const sent of this.#parts) sent.cancel();
    ask("s3EndUpload", { ...this.#request, isKept: false }).settle();
  }

  #send(): void {
    const counted = Math.max(this.#length, LEAST_COUNTED_BYTES);
    makeRoomFor(counted);
    // A part that has failed ends the task now, and not after all the rest.
    for (const sent of this.#parts.slice(-8)) if (sent.isSettled) sent.wait();
    const spilled = this.#spilled.splice(0).map((block) => readBlock(this.#spillFile.path, ...block));
    const bytes = Buffer.concat([...spilled, ...this.#held.splice(0)]);
    this.#length = this.heldBytes = 0;
    const sent = ask("s3SendPart", { ...this.#request, part: this.#parts.length + 1, bytes });
    this.#parts.push(sent);
    underWay.push({ sent, bytes: counted });
  }
}

import { constants, createGunzip, type Gunzip } from "node:zlib";
import { Refusal } from "../../support/errors.js";
import { CHUNK_BYTES } from "../input-files.js";

/**
 * Node unzips either a whole buffer at once or a stream in the background. Both stand on this undocumented step, which
 * does a piece at a time on the calling thread, at zlib's speed.
 */
interface SteppedGunzip extends Gunzip {
  readonly _handle: {
    writeSync(flush: number, input: Buffer, from: number, length: number, out: Buffer, to: number, room: number): void;
  };
  /** After a step: the room that is left in the output, and the input that was not read. */
  readonly _writeState: Uint32Array;
}

/** The bytes inside every member of a gzip file, whose `path` is for messages. Each chunk is overwritten by the next. */
export function* gunzip(path: string, compressed: Iterable<Buffer>): Generator<Buffer, void> {
  const stream = createGunzip() as SteppedGunzip;
  // A failure is read from `errored`, before its event comes.
  stream.on("error", () => {});
  const out = Buffer.allocUnsafe(CHUNK_BYTES);
  let filled = 0;

  function* feed(input: Buffer, flush: number): Generator<Buffer, void> {
    for (let at = 0; ; ) {
      stream._handle.writeSync(flush, input, at, input.length - at, out, filled, out.length - filled);
      if (stream.errored) throw notGzip(path, stream.errored);
      const [room, unread] = stream._writeState;
      filled = out.length - room;
      at = input.length - unread;
      if (room === 0) {
        yield out;
        filled = 0;
      } else {
        // With room to spare, Node stops short only at a zero after a member. Another member may follow such padding.
        while (at < input.length && input[at] === 0) at++;
        if (at === input.length) return;
      }
    }
  }

  try {
    for (const chunk of compressed) yield* feed(chunk, constants.Z_NO_FLUSH);
    yield* feed(Buffer.alloc(0), constants.Z_FINISH);
    if (filled > 0) yield out.subarray(0, filled);
  } finally {
    stream.destroy();
  }
}

function notGzip(path: string, cause: Error): Refusal {
  return new Refusal(
    "RDD_BAD_GZIP",
    `${path} is not a whole gzip file (${cause.message}). Fetch it again, or drop ".gz" if it is not compressed.`,
    { cause },
  );
}

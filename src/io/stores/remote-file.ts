// Turns a format's many small reads into a few large requests, sent ahead of need.
import { KB, MB } from "../../support/byte-sizes.js";
import { NotYet } from "./network/client.js";
import { Piece } from "./remote-piece.js";
import type { ByteRange, ByteSource, InputFile, OpenFile } from "./store.js";

const BLOCK_BYTES = 64 * KB;
const SMALLEST_PIECE = 256 * KB;
const LARGEST_PIECE = 4 * MB;
const PIECES_AHEAD = 4;
/** For all the ranges of a file together, unless they are so many that each has only the smallest pieces. */
const BYTES_AHEAD = 32 * MB;
const MOST_RECENT = 64;
const MOST_RECENT_BYTES = 16 * MB;

/** What this thread has read outside any range, the newest last. Every task of a file reads its head or its footer. */
const recent: { readonly id: string | undefined; readonly piece: Piece }[] = [];

function recentAt({ remote }: InputFile, position: number): Piece | undefined {
  const at = recent.findIndex(({ id, piece }) => id === remote?.id && piece.holds(position));
  if (at < 0) return undefined;
  recent.push(...recent.splice(at, 1));
  return recent[recent.length - 1].piece;
}

function fetchAround(file: InputFile, position: number, length: number): Piece {
  // A footer is read backwards, so the last block is a whole one.
  const start = Math.min(position - (position % BLOCK_BYTES), Math.max(0, file.size - BLOCK_BYTES));
  const end = Math.min(file.size, Math.ceil((position + length) / BLOCK_BYTES) * BLOCK_BYTES);
  const piece = new Piece(file, start, end);
  let bytes = recent.reduce((total, each) => total + each.piece.end - each.piece.start, end - start);
  while (recent.length >= MOST_RECENT || (recent.length > 0 && bytes > MOST_RECENT_BYTES)) {
    const [{ piece: oldest }] = recent.splice(0, 1);
    bytes -= oldest.end - oldest.start;
    oldest.release();
  }
  recent.push({ id: file.remote?.id, piece });
  return piece;
}

export function expectRemote(file: InputFile, position: number): void {
  if (file.size > 0 && !recentAt(file, position)) fetchAround(file, position, 1);
}

/** Reads through `pieceAt`, which is given a position and how many bytes are wanted from there. */
function readPieces(
  file: InputFile,
  into: Uint8Array,
  position: number,
  pieceAt: (position: number, length: number) => Piece,
): number {
  const length = Math.max(0, Math.min(into.length, file.size - position));
  try {
    for (let done = 0; done < length; ) {
      done += pieceAt(position + done, length - done).copy(into.subarray(done, length), position + done);
    }
    return length;
  } catch (error) {
    // A later job must ask again.
    if (!(error instanceof NotYet)) for (const { piece } of recent.splice(0)) piece.release();
    throw error;
  }
}

/** A range that is read forwards. A read outside it is served too, but from nothing that was fetched ahead. */
class Run implements ByteSource {
  readonly #file: InputFile;
  readonly #start: number;
  readonly #end: number;
  /** Unset if the reader may stop early. Pieces then grow with what it has read. */
  readonly #pieceBytes: number | undefined;
  readonly #pieces: Piece[] = [];
  #next: number;

  constructor(file: InputFile, [start, end]: ByteRange, pieceBytes?: number) {
    this.#file = file;
    this.#start = this.#next = start;
    this.#end = Math.min(end, file.size);
    this.#pieceBytes = pieceBytes;
    if (pieceBytes !== undefined) this.#fetchAhead(start);
  }

  read(into: Uint8Array, length: number, position: number): number {
    return readPieces(this.#file, into.subarray(0, length), position, (at, wanted) => {
      // The piece before stays, since a reader may look a little ahead and then go back.
      while (this.#pieces.length > 0 && this.#pieces[0].end + BLOCK_BYTES <= at) this.#pieces.shift()?.release();
      const known = this.#pieces.find((piece) => piece.holds(at)) ?? recentAt(this.#file, at);
      if (at < this.#start || at >= this.#end) return known ?? fetchAround(this.#file, at, wanted);
      if (known === undefined || this.#pieces.length > 0) this.#fetchAhead(at);
      return known ?? this.#pieces.find((piece) => piece.holds(at)) ?? fetchAround(this.#file, at, wanted);
    });
  }

  close(): void {
    for (const piece of this.#pieces.splice(0)) piece.release();
  }

  #fetchAhead(position: number): void {
    const read = position - this.#start;
    const bytes = this.#pieceBytes ?? Math.min(LARGEST_PIECE, Math.max(SMALLEST_PIECE, read));
    const ahead = Math.min(PIECES_AHEAD * bytes, this.#pieceBytes === undefined ? PIECES_AHEAD * read : Infinity);
    this.#next = Math.max(this.#next, position);
    while (this.#next < this.#end && (this.#next === position || this.#next < position + ahead)) {
      const end = Math.min(this.#end, this.#next + bytes);
      this.#pieces.push(new Piece(this.#file, this.#next, end));
      this.#next = end;
    }
  }
}

/** Every request names the version that was listed, so there is nothing more to check. */
export class RemoteFile implements OpenFile {
  readonly #file: InputFile;
  readonly #runs: Run[] = [];

  constructor(file: InputFile) {
    this.#file = file;
  }

  read(into: Uint8Array, length: number, position: number): number {
    const file = this.#file;
    const pieceAt = (at: number, wanted: number): Piece => recentAt(file, at) ?? fetchAround(file, at, wanted);
    return readPieces(file, into.subarray(0, length), position, pieceAt);
  }

  /** Ranges that touch share a request, if they fit in one piece. */
  ranges(ranges: readonly ByteRange[]): ByteSource[] {
    const share = Math.floor(BYTES_AHEAD / PIECES_AHEAD / ranges.length);
    const pieceBytes = Math.min(LARGEST_PIECE, Math.max(SMALLEST_PIECE, share));
    const groups: { start: number; end: number; members: number[] }[] = [];
    for (const [member, [start, end]] of [...ranges.entries()].sort((a, b) => a[1][0] - b[1][0])) {
      const last = groups.at(-1);
      if (last && start <= last.end && Math.max(end, last.end) - last.start <= pieceBytes) {
        last.end = Math.max(end, last.end);
        last.members.push(member);
      } else groups.push({ start, end, members: [member] });
    }
    const sources = new Array<ByteSource>(ranges.length);
    for (const { start, end, members } of groups) {
      const isAtHand = recentAt(this.#file, start)?.holds(Math.min(end, this.#file.size) - 1);
      const source = isAtHand ? this : this.#run([start, end], pieceBytes);
      for (const member of members) sources[member] = source;
    }
    return sources;
  }

  stream(range: ByteRange): ByteSource {
    return this.#run(range);
  }

  now(): { size: number; modified: number } {
    return { size: this.#file.size, modified: 0 };
  }

  check(): void {}

  close(): void {
    for (const run of this.#runs.splice(0)) run.close();
  }

  #run(range: ByteRange, pieceBytes?: number): Run {
    const run = new Run(this.#file, range, pieceBytes);
    this.#runs.push(run);
    return run;
  }
}

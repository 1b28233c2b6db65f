// Finds line breaks, mostly in undecoded bytes. LF, CRLF and a lone CR each end a line.
import { readAt } from "../input-files.js";
import type { OpenFile } from "../stores/store.js";
import type { Encoding } from "./encodings.js";

export const LF = 0x0a;
export const CR = 0x0d;
const PROBE_BYTES = 4096;

/** Whether a line ends with the unit at `offset`. A CR with nothing after it may be half of a CRLF, so it does not. */
function endsLine(bytes: Buffer, offset: number, { width, unitAt }: Encoding): boolean {
  const unit = unitAt(bytes, offset);
  return unit === LF || (unit === CR && offset + 2 * width <= bytes.length && unitAt(bytes, offset + width) !== LF);
}

/** A native search, which crosses the inside of a long line many times faster than a loop. */
function mayHoldBreak(bytes: Buffer, from: number): boolean {
  return bytes.includes(LF, from) || bytes.includes(CR, from);
}

/** The offset after the first line break at or past `from`, or -1. */
export function afterFirstBreak(bytes: Buffer, from: number, encoding: Encoding): number {
  const { width } = encoding;
  for (let offset = from; offset + width <= bytes.length; offset += width) {
    if (endsLine(bytes, offset, encoding)) return offset + width;
  }
  return -1;
}

/** The offset after the last line break, or -1. The first `searched` bytes are known to hold none. */
export function afterLastBreak(bytes: Buffer, searched: number, encoding: Encoding): number {
  const { width } = encoding;
  // The last whole unit that was searched is tried again: it may be a CR.
  const from = Math.max(0, searched - (searched % width) - width);
  if (!mayHoldBreak(bytes, from)) return -1;
  for (let offset = bytes.length - (bytes.length % width) - width; offset >= from; offset -= width) {
    if (endsLine(bytes, offset, encoding)) return offset + width;
  }
  return -1;
}

/** Where the first line after `position` starts, or the file ends. Gives up, with `Infinity`, once past `limit`. */
export function nextLineStart(file: OpenFile, position: number, limit: number, encoding: Encoding): number {
  const { width } = encoding;
  // Probes overlap by a unit, to tell a CR from a CRLF.
  for (let start = position - (position % width); start <= limit; start += PROBE_BYTES - width) {
    const probe = readAt(file, start, PROBE_BYTES);
    const found = mayHoldBreak(probe, 0) ? afterFirstBreak(probe, 0, encoding) : -1;
    if (found >= 0) return start + found;
    if (probe.length < PROBE_BYTES) return start + probe.length;
  }
  return Infinity;
}

/** Counts the lines that end before `end`, which is the start of a line. Slow, so it stops once it has `enough`. */
export function linesBefore(file: OpenFile, end: number, encoding: Encoding, enough = Infinity): number {
  const { width } = encoding;
  const source = file.stream([0, end + PROBE_BYTES + width]);
  let count = 0;
  for (let start = 0; start < end && count < enough; start += PROBE_BYTES) {
    const probe = readAt(source, start, PROBE_BYTES + width);
    const length = Math.min(PROBE_BYTES, end - start, probe.length);
    for (let offset = 0; offset + width <= length; offset += width) if (endsLine(probe, offset, encoding)) count++;
  }
  return count;
}

/** In UTF-8 that does not start inside a CRLF. */
export function countBreaks(bytes: Buffer, from = 0, to = bytes.length): number {
  let count = 0;
  for (let at = from; at < to; at++) if (bytes[at] === CR || (bytes[at] === LF && bytes[at - 1] !== CR)) count++;
  return count;
}

/** The offset after the line break at `at`, in UTF-8. */
export function afterBreak(bytes: Buffer, at: number): number {
  return bytes[at] === CR && at + 1 < bytes.length && bytes[at + 1] === LF ? at + 2 : at + 1;
}

/** Passes over up to `most` line breaks, and says how many there were. With too few, the offset is the text's end. */
export function afterLines(text: string, most: number): { offset: number; lines: number } {
  const lineBreak = /\r\n?|\n/g;
  let lines = 0;
  while (lines < most && lineBreak.test(text)) lines++;
  return { offset: lines < most ? text.length : lineBreak.lastIndex, lines };
}

import { type ByteReader, type ByteWriter, damagedBlock } from "../bytes.js";
import { Tag, type Values } from "../format.js";
import { beginInts, endInts, readInts } from "./number-columns.js";

/**
 * Strings cross into and out of Node's buffers joined, in runs of at most this many characters (or one longer string).
 * So no join nears V8's limit, a wide character widens only its run, and a decoded string pins only its run.
 */
const LONGEST_RUN = 8192;

/** Returns false, having written nothing, if a value is not a string. */
export function writeStrings(values: Values, out: ByteWriter): boolean {
  const before = out.at;
  out.u8(Tag.String);
  if (!writeLengths(values, out)) {
    out.at = before;
    return false;
  }
  const strings = values as readonly string[];
  for (let from = 0; from < strings.length; ) {
    let run = strings[from];
    let to = from + 1;
    for (; to < strings.length && run.length + strings[to].length <= LONGEST_RUN; to++) run += strings[to];
    out.u32(to - from);
    out.text(run);
    from = to;
  }
  return true;
}

function writeLengths(values: Values, out: ByteWriter): boolean {
  const start = beginInts(values.length, out);
  const view = out.view;
  let bits = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== "string") return false;
    bits |= value.length;
    view.setInt32(start + i * 4, value.length, true);
  }
  endInts(start, values.length, bits, out);
  return true;
}

export function readStrings(count: number, input: ByteReader): string[] {
  const lengths = readInts(input.u8(), count, input);
  const strings = new Array<string>(count);
  for (let i = 0; i < count; ) {
    const end = Math.min(i + input.u32(), count);
    const run = input.text();
    let at = 0;
    for (; i < end; i++) {
      const next = at + lengths[i];
      strings[i] = run.substring(at, next);
      at = next;
    }
    if (at !== run.length) throw damagedBlock("its strings do not have their stated lengths");
  }
  return strings;
}

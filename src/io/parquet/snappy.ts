// The libraries in plain JavaScript copy a byte at a time. Those in WebAssembly grow their memory, which detaches a buffer, and
// after that V8 checks for it at each access to any typed array in the thread: tight loops then take twice as long.

const MALFORMED = "a page is not valid Snappy";
/** Short runs are copied this many bytes at once, whatever their length. */
const STRIDE = 8;
const LONGEST_COPY = 64;
const LONGEST_SHORT_LITERAL = 60;

/** Decompresses Snappy's raw format, which must hold exactly `size` bytes. */
export function unsnap(packed: Buffer, size: number): Buffer {
  let stated = 0;
  let at = 0;
  do stated += (packed[at] & 127) * 128 ** at;
  while (packed[at++] > 127 && at < 5);
  if (stated !== size) throw new Error(MALFORMED);
  const out = Buffer.allocUnsafeSlow(size + LONGEST_COPY);
  const input = new DataView(packed.buffer, packed.byteOffset, packed.length);
  if (expand(input, at, new DataView(out.buffer), size) !== size) throw new Error(MALFORMED);
  return out.subarray(0, size);
}

/** Gives how many bytes it wrote, or -1. Each `| 0` spares V8 a check for overflow. */
function expand(input: DataView, start: number, out: DataView, size: number): number {
  const end = input.byteLength | 0;
  let to = 0;
  for (let at = start | 0; at < end; ) {
    const tag = input.getUint8(at);
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    at = (at + 1) | 0;
    if (kind === 0) {
      if (length <= STRIDE && at <= ((end - STRIDE) | 0)) {
        copyStride(input, at, out, to);
      } else {
        if (length > LONGEST_SHORT_LITERAL) {
          const stated = literalLength(input, at, length - LONGEST_SHORT_LITERAL);
          if (stated > size) return -1;
          at = (at + length - LONGEST_SHORT_LITERAL) | 0;
          length = stated | 0;
        }
        if (length > end - at || length > size - to) return -1;
        copyLiteral(input, at, out, to, length);
      }
      at = (at + length) | 0;
    } else {
      let distance: number;
      if (kind === 1) {
        length = ((tag >> 2) & 7) + 4;
        distance = ((tag >> 5) << 8) | input.getUint8(at);
      } else {
        distance = kind === 2 ? input.getUint16(at, true) : input.getInt32(at, true);
      }
      at = (at + (1 << (kind - 1))) | 0;
      const from = (to - distance) | 0;
      if (distance <= 0 || from < 0) return -1;
      // A copy may overlap what it writes, and so repeat it. Words are safe if each has been written before it is read.
      if (distance < 4) {
        for (let done = 0; done < length; done++) out.setUint8(to + done, out.getUint8(from + done));
      } else {
        copyStride(out, from, out, to);
        for (let done = STRIDE; done < length; done += STRIDE) copyStride(out, (from + done) | 0, out, (to + done) | 0);
      }
    }
    to = (to + length) | 0;
    if (to > size) return -1;
  }
  return to;
}

function literalLength(input: DataView, at: number, bytes: number): number {
  let length = 1;
  for (let byte = 0; byte < bytes; byte++) length += input.getUint8(at + byte) * 256 ** byte;
  return length;
}

function copyLiteral(input: DataView, at: number, out: DataView, to: number, length: number): void {
  if (length <= LONGEST_COPY && at + length + STRIDE <= input.byteLength) {
    for (let done = 0; done < length; done += STRIDE) copyStride(input, at + done, out, to + done);
  } else {
    new Uint8Array(out.buffer).set(new Uint8Array(input.buffer, input.byteOffset + at, length), to);
  }
}

function copyStride(source: DataView, from: number, target: DataView, to: number): void {
  target.setInt32(to, source.getInt32(from, true), true);
  target.setInt32((to + 4) | 0, source.getInt32((from + 4) | 0, true), true);
}

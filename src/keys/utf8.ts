import { LONG_STRING } from "./long-strings.js";
// Between the UTF-16 of strings and the UTF-8 of columns, for text so short that a call into Node would cost more.

export const NO_FIT = -1;

/**
 * Returns where the bytes end, or {@link NO_FIT} if they would pass `limit` or the string holds half of a surrogate pair. It may
 * write four bytes past `limit`.
 */
export function encodeUtf8(text: string, out: Buffer, start: number, limit: number): number {
  const { length } = text;
  if (start + length > limit) return NO_FIT;
  if (length >= LONG_STRING) {
    const end = start + out.write(text, start, limit + 4 - start);
    return end <= limit && text.isWellFormed() ? end : NO_FIT;
  }
  let at = start;
  for (let i = 0; i < length; i++) {
    let code = text.charCodeAt(i);
    if (code < 0x80) {
      out[at++] = code;
    } else {
      if (code < 0x800) {
        out[at++] = 0xc0 | (code >> 6);
      } else {
        if ((code & 0xf800) === 0xd800) {
          code = text.codePointAt(i++) as number;
          if (code <= 0xffff) return NO_FIT;
          out[at++] = 0xf0 | (code >> 18);
          out[at++] = 0x80 | ((code >> 12) & 63);
        } else {
          out[at++] = 0xe0 | (code >> 12);
        }
        out[at++] = 0x80 | ((code >> 6) & 63);
      }
      out[at++] = 0x80 | (code & 63);
    }
    if (at > limit) return NO_FIT;
  }
  return at;
}

/** Puts the UTF-16 units of valid UTF-8 at the start of `out`, and returns their number. */
export function unitsOfUtf8(bytes: Uint8Array, from: number, to: number, out: Uint16Array): number {
  let count = 0;
  for (let at = from; at < to; ) {
    const lead = bytes[at++];
    if (lead < 0x80) {
      out[count++] = lead;
    } else if (lead < 0xe0) {
      out[count++] = ((lead & 31) << 6) | (bytes[at++] & 63);
    } else if (lead < 0xf0) {
      out[count++] = ((lead & 15) << 12) | ((bytes[at++] & 63) << 6) | (bytes[at++] & 63);
    } else {
      const code = ((lead & 7) << 18) | ((bytes[at++] & 63) << 12) | ((bytes[at++] & 63) << 6) | (bytes[at++] & 63);
      out[count++] = 0xd7c0 + (code >> 10);
      out[count++] = 0xdc00 | (code & 1023);
    }
  }
  return count;
}

const views = new WeakMap<Uint8Array, DataView>();

export function viewOf(bytes: Uint8Array): DataView {
  let view = views.get(bytes);
  if (view === undefined) {
    view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    views.set(bytes, view);
  }
  return view;
}

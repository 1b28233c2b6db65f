import { hashKey, mix } from "./hash.js";
import { copied, copyUnits, LONG_STRING } from "./long-strings.js";

/**
 * The hash that places a key in a partition. It is the JVM's `hashCode` for 32-bit integers, strings and booleans, and
 * 0 for `null`, so that those land where Spark puts them. Other keys are spread evenly.
 */
export function jvmHash(key: unknown): number {
  if (typeof key === "number" && (key | 0) === key) return key | 0;
  if (typeof key === "string") return jvmStringHash(key);
  if (typeof key === "boolean") return key ? 1231 : 1237;
  if (typeof key === "bigint" && BigInt.asIntN(32, key) === key) return Number(key);
  return key === null ? 0 : respread(hashKey(key));
}

/** Mixes a `hashKey` once more, so that the keys of one partition share no bits of it. */
export function respread(hash: number): number {
  return mix(hash ^ 0x5bd1e995);
}

/** {@link jvmHash} of the string that has this valid UTF-8. */
export function jvmHashUtf8(words: DataView, from: number, to: number): number {
  let hash = 0;
  for (let at = from; at < to; ) {
    const word = at + 4 <= to ? words.getInt32(at, true) : lastBytes(words, at, to);
    const first = word & 255;
    const second = (word >> 8) & 255;
    const third = (word >> 16) & 255;
    const fourth = word >>> 24;
    if ((word & 0x80808080) === 0) {
      hash = (Math.imul(hash, 31 ** 4) + first * 31 ** 3 + second * 31 ** 2 + third * 31 + fourth) | 0;
      at += 4;
    } else if (first < 0x80) {
      hash = (Math.imul(hash, 31) + first) | 0;
      at += 1;
    } else if (first < 0xe0) {
      hash = (Math.imul(hash, 31) + (((first & 31) << 6) | (second & 63))) | 0;
      at += 2;
    } else if (first < 0xf0) {
      hash = (Math.imul(hash, 31) + (((first & 15) << 12) | ((second & 63) << 6) | (third & 63))) | 0;
      at += 3;
    } else {
      const code = ((first & 7) << 18) | ((second & 63) << 12) | ((third & 63) << 6) | (fourth & 63);
      hash = (Math.imul(hash, 31 ** 2) + (0xd7c0 + (code >> 10)) * 31 + (0xdc00 | (code & 1023))) | 0;
      at += 4;
    }
  }
  return hash;
}

/** Up to three bytes as a word, which is marked so that it does not pass for four of ASCII. */
function lastBytes(words: DataView, at: number, to: number): number {
  let word = 0;
  for (let next = to - 1; next >= at; next--) word = (word << 8) | words.getUint8(next);
  return word | 0x80000000;
}

function jvmStringHash(text: string): number {
  if (text.length >= LONG_STRING) return jvmLongStringHash(text);
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

function jvmLongStringHash(text: string): number {
  let hash = 0;
  for (let from = 0; from < text.length; ) {
    const units = copyUnits(text, from);
    for (let at = 0; at < 2 * units; at += 2) hash = (Math.imul(hash, 31) + copied.getUint16(at, true)) | 0;
    from += units;
  }
  return hash;
}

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

/** {@link jvmHash} of the string that has these UTF-16 units. */
export function jvmHashUnits(units: Uint8Array | Uint16Array, from: number, to: number): number {
  let hash = 0;
  for (let at = from; at < to; at++) hash = (Math.imul(hash, 31) + units[at]) | 0;
  return hash;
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

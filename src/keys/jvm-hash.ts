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
  // Mixed once more, so that the keys of one partition share no bits of `hashKey`.
  return key === null ? 0 : mix(hashKey(key) ^ 0x5bd1e995);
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

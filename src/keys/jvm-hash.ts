import { hashKey, mix } from "./hash.js";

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
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

import { detachKey } from "./detach.js";
import { keysEqual } from "./equality.js";
import { hashKey } from "./hash.js";

/**
 * A `Map` that compares keys by value, as shuffles do: `map.get([1, "a"])` finds the entry of any equal array.
 * The entries live in the `Map` itself, each under the first of its equal keys that was set.
 */
export class KeyMap<K, V> extends Map<K, V> {
  /** The object keys, by hash. */
  #objects: Map<number, K[]> | undefined;
  #hasBigInts = false;

  constructor(entries?: Iterable<readonly [K, V]> | null) {
    super();
    if (entries) for (const [key, value] of entries) this.set(key, value);
  }

  override get(key: K): V | undefined {
    return super.get(this.#stored(key));
  }

  override has(key: K): boolean {
    return super.has(this.#stored(key));
  }

  override set(key: K, value: V): this {
    if (needsHash(key)) return super.set(this.#storedOrAdded(key), value);
    if (typeof key === "bigint") this.#hasBigInts = true;
    return super.set(this.#stored(key), value);
  }

  override delete(key: K): boolean {
    const stored = this.#stored(key);
    if (!super.delete(stored)) return false;
    if (needsHash(stored)) this.#forget(stored);
    return true;
  }

  override clear(): void {
    super.clear();
    this.#objects = undefined;
    this.#hasBigInts = false;
  }

  /** The equal key that an entry is stored under, or else the key itself. */
  #stored(key: K): K {
    if (typeof key === "string" || (typeof key === "number" && !this.#hasBigInts)) return key;
    if (typeof key === "number" || typeof key === "bigint") return super.has(key) ? key : this.#storedTwin(key);
    if (!needsHash(key)) return key;
    const hash = hashKey(key);
    return this.#objects?.get(hash)?.find((stored) => keysEqual(stored, key)) ?? key;
  }

  #storedTwin(key: K & (number | bigint)): K {
    if (typeof key === "number" && !Number.isInteger(key)) return key;
    const twin = (typeof key === "number" ? BigInt(key) : Number(key)) as K;
    return super.has(twin) && keysEqual(twin, key) ? twin : key;
  }

  #storedOrAdded(key: K): K {
    const hash = hashKey(key);
    this.#objects ??= new Map();
    const alike = this.#objects.get(hash);
    const stored = alike?.find((other) => keysEqual(other, key));
    if (stored !== undefined) return stored;
    const kept = detachKey(key) as K;
    if (alike) alike.push(kept);
    else this.#objects.set(hash, [kept]);
    return kept;
  }

  #forget(stored: K): void {
    const hash = hashKey(stored);
    const rest = this.#objects?.get(hash)?.filter((other) => other !== stored) ?? [];
    if (rest.length > 0) this.#objects?.set(hash, rest);
    else this.#objects?.delete(hash);
  }
}

/** Objects, and also functions and symbols, which hashing refuses. */
function needsHash(key: unknown): boolean {
  return typeof key === "object" ? key !== null : typeof key === "function" || typeof key === "symbol";
}

import { withRoom } from "../support/int-arrays.js";
import { type Fields, Kind, kindOf, setField } from "./kinds.js";

/** From this length V8 makes a substring a view that keeps its whole parent alive. */
const SHORTEST_VIEW = 13;

/** An equal string that pins no other. */
function detachString(text: string): string {
  // Slicing flattens the concatenation into fresh memory.
  return text.length < SHORTEST_VIEW ? text : ` ${text}`.slice(1);
}

/**
 * An equal key that is safe to hold: it pins no longer string, and changing the original does not change it.
 * Immutable values and objects with their own `equals` are kept as they are. The key must have been hashed, which is
 * what refuses a cycle.
 */
export function detachKey(key: unknown): unknown {
  if (typeof key === "string") return detachString(key);
  if (typeof key !== "object") return key;
  switch (kindOf(key, 0)) {
    case Kind.Array:
      return detachItems(key as unknown[]);
    case Kind.Object:
      return detachFields(key as Fields);
    case Kind.Date:
      return Object.setPrototypeOf(new Date((key as Date).getTime()), Object.getPrototypeOf(key));
    case Kind.Bytes:
      return Uint8Array.prototype.slice.call(key);
    default:
      return key;
  }
}

function detachItems(items: unknown[]): unknown[] {
  const copy = items.slice();
  for (let i = 0; i < copy.length; i++) {
    if (typeof copy[i] !== "number") copy[i] = detachKey(copy[i]);
  }
  return copy;
}

function detachFields(fields: Fields): Fields {
  const copy: Fields = Object.getPrototypeOf(fields) === null ? Object.create(null) : {};
  for (const name of Object.keys(fields)) setField(copy, name, detachKey(fields[name]));
  return copy;
}

function heapBytes(key: unknown): number {
  if (typeof key === "string") return (key.length < SHORTEST_VIEW ? 24 : 56) + key.length;
  if (typeof key === "number") return (key | 0) === key ? 0 : 16;
  if (typeof key === "bigint") return 24;
  if (typeof key !== "object" || key === null) return 0;
  const kind = kindOf(key, 0);
  if (kind === Kind.Bytes) return 200 + (key as Uint8Array).length;
  if (kind !== Kind.Array && kind !== Kind.Object) return 128 + 48 * (Number((key as Fields).size) || 0);
  let bytes = 48;
  for (const part of Array.isArray(key) ? key : Object.values(key)) bytes += 8 + heapBytes(part);
  return bytes;
}

/** A pointer, and the room that a growing array keeps spare. */
const BYTES_PER_ENTRY = 10;

const NO_INTS = new Int32Array(0);

/** The distinct keys of a table. A key's id is its index. */
export class KeptKeys {
  size = 0;
  /** Holds the keys for as long as all are integers. V8 maps fresh pages each time that a large array of its own grows. */
  #ints: Int32Array = NO_INTS;
  #keys: unknown[] | undefined;
  #heapBytes = 0;

  get bytes(): number {
    return this.size * BYTES_PER_ENTRY + this.#heapBytes;
  }

  at(id: number): unknown {
    return this.#keys === undefined ? this.#ints[id] : this.#keys[id];
  }

  between(from: number, to: number): unknown[] {
    if (this.#keys !== undefined) return this.#keys.slice(from, to);
    const keys = new Array<number>(Math.max(0, Math.min(to, this.size) - from));
    for (let index = 0; index < keys.length; index++) keys[index] = this.#ints[from + index];
    return keys;
  }

  /** Keeps a 32-bit integer, and returns its id. */
  keepInt(key: number): number {
    if (this.#keys === undefined) {
      if (this.size === this.#ints.length) this.#ints = withRoom(this.#ints, Math.max(16, this.size + 1));
      this.#ints[this.size] = key;
    } else {
      this.#keys.push(key);
    }
    return this.size++;
  }

  /** Keeps a detached copy of the key, and returns its id. */
  keep(key: unknown): number {
    if (Object.is(key, 0)) return this.keepInt(0);
    this.#keys ??= Array.from(this.#ints.subarray(0, this.size));
    this.#ints = NO_INTS;
    this.#heapBytes += heapBytes(key);
    this.#keys.push(detachKey(key));
    return this.size++;
  }
}

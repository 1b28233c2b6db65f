import { type Fields, setField } from "../support/fields.js";
import { Kind, kindOf } from "./kinds.js";

/** From this length V8 makes a substring a view that keeps its whole parent alive. */
export const SHORTEST_VIEW = 13;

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

/** What a detached key takes. */
export function keyBytes(key: unknown): number {
  if (typeof key === "string") return (key.length < SHORTEST_VIEW ? 24 : 56) + key.length;
  if (typeof key === "number") return (key | 0) === key ? 0 : 16;
  if (typeof key === "bigint") return 24;
  if (typeof key !== "object" || key === null) return 0;
  const kind = kindOf(key, 0);
  if (kind === Kind.Bytes) return 200 + (key as Uint8Array).length;
  if (kind !== Kind.Array && kind !== Kind.Object) return 128 + 48 * (Number((key as Fields).size) || 0);
  let bytes = 48;
  for (const part of Array.isArray(key) ? key : Object.values(key)) bytes += 8 + keyBytes(part);
  return bytes;
}

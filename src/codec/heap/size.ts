import { ImmutableMark } from "../../keys/kinds.js";
import type { Fields } from "../../support/fields.js";

// Sizes in V8 on a 64-bit machine, rounded.
const POINTER = 8;
const HEADER = 16;
const ARRAY = 48;
const HASH_TABLE = 160;
const HASH_ENTRY = 40;
const BUFFER_VIEW = 200;
const UNSEEN_OBJECT = 64;

/** An object with more fields than this is a hash table inside. */
const MOST_INLINE_FIELDS = 128;

/** About how many values one estimate looks at. A container shares its allowance among the parts that it samples. */
const ALLOWANCE = 1024;
const MOST_SAMPLES = 16;
const MOST_FIELD_SAMPLES = 32;
const DEEPEST = 12;

/** How many fields an object had when they were listed, and a sample of their names. */
interface FieldList {
  readonly count: number;
  readonly samples: readonly string[];
}

/**
 * Fields must be listed to be counted. So a wide object that is met again and again, such as a table that every row refers
 * to, is listed again only when it has been met half as many times more.
 */
let wideObjects = new WeakMap<object, { list: FieldList; meetings: number; listedAt: number }>();

/** Makes the next estimates see how far wide objects have grown. */
export function forgetFieldLists(): void {
  wideObjects = new WeakMap();
}

/** Roughly how many bytes a value holds, from a sample of its parts. It never throws. */
export function estimateSize(value: unknown): number {
  try {
    return sizeOf(value, ALLOWANCE, 0);
  } catch {
    return UNSEEN_OBJECT; // a getter or a proxy threw
  }
}

function sizeOf(value: unknown, allowance: number, depth: number): number {
  if (typeof value === "number") return (value | 0) === value ? 0 : HEADER;
  if (typeof value === "string") return HEADER + POINTER + value.length;
  if (typeof value === "bigint") return HEADER + POINTER;
  if (typeof value !== "object" || value === null) return 0;
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return BUFFER_VIEW + value.byteLength;
  if (allowance < 1 || depth > DEEPEST) return UNSEEN_OBJECT;
  if (Array.isArray(value)) return ARRAY + sizeOfItems(value, allowance, depth);
  if (value instanceof Map || value instanceof Set || ImmutableMark.Collection in value) {
    return HASH_TABLE + sizeOfEntries(value as Set<unknown>, allowance, depth);
  }
  return value instanceof Date ? ARRAY * 2 : sizeOfFields(value as Fields, allowance, depth);
}

function sizeOfItems(items: readonly unknown[], allowance: number, depth: number): number {
  const samples = Math.min(items.length, MOST_SAMPLES, Math.ceil(allowance));
  let bytes = 0;
  for (let i = 0; i < samples; i++) {
    bytes += sizeOf(items[sampleIndex(i, samples, items.length)], allowance / samples, depth + 1);
  }
  return scaled(bytes, samples, items.length) + items.length * POINTER;
}

function sizeOfEntries(collection: Set<unknown>, allowance: number, depth: number): number {
  // A lazy Immutable sequence holds nothing of its own, and walking it would run the user's functions.
  const size = ImmutableMark.Seq in collection ? 0 : collection.size;
  const samples = Math.min(size, MOST_SAMPLES, Math.ceil(allowance));
  if (samples === 0) return 0;
  const entries = collection.entries();
  let bytes = 0;
  for (let i = 0; i < samples; i++) {
    const [key, value] = entries.next().value as [unknown, unknown];
    bytes += sizeOf(value, allowance / samples, depth + 1);
    if (key !== value) bytes += sizeOf(key, allowance / samples / 2, depth + 1);
  }
  return scaled(bytes, samples, size) + size * HASH_ENTRY;
}

function sizeOfFields(fields: Fields, allowance: number, depth: number): number {
  const { count, samples } = listFields(fields);
  let bytes = 0;
  for (const name of samples) bytes += sizeOf(fields[name], allowance / samples.length, depth + 1);
  const perField = count > MOST_INLINE_FIELDS ? HASH_ENTRY + HEADER * 2 : POINTER;
  return HEADER + POINTER + scaled(bytes, samples.length, count) + count * perField;
}

function listFields(fields: Fields): FieldList {
  const known = wideObjects.get(fields);
  if (known && ++known.meetings < 1.5 * known.listedAt) return known.list;
  const names = Object.keys(fields);
  const count = names.length;
  if (count <= MOST_FIELD_SAMPLES) return { count, samples: names };
  const sample = (_: unknown, index: number): string => names[sampleIndex(index, MOST_FIELD_SAMPLES, count)];
  const list = { count, samples: Array.from({ length: MOST_FIELD_SAMPLES }, sample) };
  const meetings = known?.meetings ?? 1;
  if (count > MOST_INLINE_FIELDS) wideObjects.set(fields, { list, meetings, listedAt: meetings });
  return list;
}

/** Spread evenly, and staggered so that a repeating pattern is not always met at the same point. */
function sampleIndex(sample: number, samples: number, count: number): number {
  return Math.floor((sample * count) / samples) + (sample % Math.floor(count / samples));
}

function scaled(bytes: number, samples: number, count: number): number {
  return samples === 0 ? 0 : Math.round((bytes * count) / samples);
}

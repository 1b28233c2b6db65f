import { types } from "node:util";
import { isObject } from "../../closure/reflection.js";

/** They are looked at again after each slow row. */
const MOST_WATCHED = 256;

/**
 * Tells whether a captured table is still as it is now. A lasting change sends the stage to the driver, but one that a later row
 * undoes does not. Of a large table, only the size is watched.
 */
export function watch(table: object): () => boolean {
  const size = sizeOf(table);
  const checks = [(): boolean => sizeOf(table) === size];
  const reached = new Set([table]);
  for (const holder of reached) {
    const isCollection = types.isMap(holder) || types.isSet(holder);
    const count = isCollection || Array.isArray(holder) ? sizeOf : (object: object) => Object.keys(object).length;
    const length = count(holder);
    if (checks.length + length > MOST_WATCHED) break;
    checks.push(() => count(holder) === length);
    for (const [value, read] of isCollection ? entriesOf(holder) : fieldsOf(holder)) {
      checks.push(() => Object.is(read(), value));
      if (isObject(value) && !types.isProxy(value) && !ArrayBuffer.isView(value)) reached.add(value);
    }
  }
  return () => checks.every((holds) => holds());
}

/** Listing the fields of a large object would cost too much. */
function sizeOf(table: object): number {
  return types.isMap(table) || types.isSet(table) ? table.size : Array.isArray(table) ? table.length : 0;
}

type Slot = readonly [value: unknown, read: () => unknown];

/** A subclass's own methods are not called. */
function entriesOf(collection: Map<unknown, unknown> | Set<unknown>): Slot[] {
  return types.isMap(collection)
    ? Array.from(Map.prototype.entries.call(collection), ([key, value]) => [
        value,
        () => Map.prototype.get.call(collection, key),
      ])
    : Array.from(Set.prototype.keys.call(collection), (key) => [true, () => Set.prototype.has.call(collection, key)]);
}

function fieldsOf(object: object): Slot[] {
  return Object.keys(object).flatMap((name): Slot[] => {
    const field = Object.getOwnPropertyDescriptor(object, name) as PropertyDescriptor;
    return "value" in field ? [[field.value, () => Reflect.get(object, name)]] : [];
  });
}

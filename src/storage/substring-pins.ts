import { types } from "node:util";
import type { Batch } from "../columns/batch.js";
import { type Column, partsOf } from "../columns/column.js";
import { SHORTEST_VIEW } from "../keys/detach.js";
import { MB } from "../support/byte-sizes.js";
import { collectGarbage, heapUsed } from "../support/process/heap.js";

/** Garbage in the young generation explains this much growth. */
const SLACK_BYTES = 40 * MB;
const VALUES_FOR_EACH_ROW = 256;
const MOST_VALUES_SWEPT = 8_000_000;
/** The growth that must pay for each value of the last sweep, so that a large result is not swept over and over. */
const BYTES_FOR_EACH_VALUE_SWEPT = 100;

/**
 * In V8 a substring keeps its whole parent alive, which no estimate of a row sees. Freeing each would slow every job, so
 * it is done only while a task's heap has grown by more than its rows explain. No function can tell the difference, so
 * this may go by the real heap, as spilling may not.
 */
export class SubstringPins {
  /** Whether the heap has ever outgrown the rows. */
  isSuspected = false;
  readonly #mostHeld: number;
  readonly #wideObjects = new WeakSet<object>();
  #rowBytes = 0;
  #leastHeap = heapUsed();
  #leastHeapSinceSweep = this.#leastHeap;
  #valuesSwept = 0;

  /** @param mostHeld the most bytes of rows that the task holds at once */
  constructor(mostHeld: number) {
    this.#mostHeld = mostHeld;
  }

  /** Notes rows that the task may now be holding. */
  count(bytes: number): void {
    this.#rowBytes += bytes;
  }

  /** For new rows, before anything holds them. */
  check(batch: Batch): void {
    const real = realArraysOf(batch);
    if (real.length === 0) return;
    const used = heapUsed();
    this.#leastHeap = Math.min(this.#leastHeap, used);
    if (used - this.#leastHeap <= this.#explained) return;
    this.isSuspected = true;
    unpinAll(real, batch.length * VALUES_FOR_EACH_ROW, this.#wideObjects);
  }

  /** For what a user's function builds up, and may have cut strings for. */
  sweep(results: readonly unknown[]): void {
    const used = heapUsed();
    this.#leastHeapSinceSweep = Math.min(this.#leastHeapSinceSweep, used);
    if (used - this.#leastHeapSinceSweep <= this.#explained + this.#valuesSwept * BYTES_FOR_EACH_VALUE_SWEPT) return;
    this.#valuesSwept = unpinAll([results], MOST_VALUES_SWEPT, new WeakSet());
    // The parents are old by now, and V8 would let several times as many gather.
    collectGarbage();
    this.#leastHeapSinceSweep = heapUsed();
  }

  get #explained(): number {
    return SLACK_BYTES + 2 * Math.min(this.#rowBytes, this.#mostHeld);
  }
}

function realArraysOf(column: Column): unknown[][] {
  if (column.kind === "any") return [column.values];
  // What rows are picked from was checked when it was made.
  return column.kind === "picked" ? [] : partsOf(column).flatMap(realArraysOf);
}

/** V8 hashes a longer string by its length alone, so many would collide. */
const LONGEST_HASHED = 16_383;
const MANY_FIELDS = 1024;
const NO_FIELDS: object = Object.create(null);

/** Looking a string up as a field's name interns it, and V8 then points the string itself at the interned copy. */
function unpin(text: string): void {
  if (text.length >= SHORTEST_VIEW && text.length <= LONGEST_HASHED) Reflect.has(NO_FIELDS, text);
}

/** Goes breadth first through about `mostValues`, and returns how many. It writes nothing and runs no code of the user's. */
function unpinAll(roots: readonly (object | undefined)[], mostValues: number, wideObjects: WeakSet<object>): number {
  const objects = new Set<object>();
  let visited = 0;
  const visit = (value: unknown): void => {
    visited++;
    if (typeof value === "string") unpin(value);
    else if (typeof value === "object" && value !== null) objects.add(value);
  };
  const visitAll = (values: Iterable<unknown>): void => {
    for (const value of values) {
      if (visited >= mostValues) return;
      visit(value);
    }
  };
  visitAll(roots);
  for (const object of objects) {
    if (visited >= mostValues) break;
    if (types.isProxy(object) || ArrayBuffer.isView(object) || wideObjects.has(object)) continue;
    if (Array.isArray(object)) visitAll(Array.prototype.values.call(object));
    else if (types.isSet(object)) visitAll(Set.prototype.values.call(object));
    else if (types.isMap(object)) {
      visitAll(Map.prototype.keys.call(object));
      visitAll(Map.prototype.values.call(object));
    } else {
      const names = Object.keys(object);
      // It may be a table that every row refers to.
      if (names.length > MANY_FIELDS) wideObjects.add(object);
      for (const name of names) visit(Object.getOwnPropertyDescriptor(object, name)?.value);
    }
  }
  return visited;
}

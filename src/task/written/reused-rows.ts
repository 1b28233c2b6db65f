import { hasChanged, Snapshots } from "../../codec/heap/snapshots.js";
import type { LoopOutput } from "./loop-input.js";

const WATCHED_ROWS = 36;
/** A row may refer to a whole table, which is not worth copying to watch it. */
const MOST_WATCHED_VALUES = 20_000;

/**
 * Rows wait in batches, so a function that changes and returns one object again and again would show its last state in all of
 * them. A loop's first rows are therefore made one at a time, and copied. If one of them is then changed, the copies take their
 * place, and every later row is copied as it is made. Otherwise the loop runs freely from there on.
 */
export class ReusedRows {
  readonly #isOnlyEncoded: boolean;
  #snapshots = new Snapshots(MOST_WATCHED_VALUES);
  #watched: (readonly [value: unknown, snapshot: unknown])[] = [];
  #rowsSeen = 0;
  #areReused = false;

  /** @param isOnlyEncoded whether the rows' reader cannot tell a copy from the row */
  constructor(isOnlyEncoded: boolean) {
    this.#isOnlyEncoded = isOnlyEncoded;
  }

  /** Up to `limit` rows of a loop. */
  make(limit: number, loop: (limit: number) => LoopOutput): LoopOutput {
    if (!this.#areReused && this.#rowsSeen >= WATCHED_ROWS) return loop(limit);
    const [made, copied]: Record<keyof LoopOutput, unknown[]>[] = [
      { keys: [], values: [] },
      { keys: [], values: [] },
    ];
    let arePairs = false;
    for (let count = 0; count < limit; count++) {
      const row = loop(1);
      arePairs = row.keys !== undefined;
      if (row.values.length === 0) break;
      for (const part of arePairs ? (["keys", "values"] as const) : (["values"] as const)) {
        const value: unknown = Reflect.get(row[part] as unknown[], 0);
        const snapshot = this.#snapshots.take(value);
        made[part].push(value);
        copied[part].push(snapshot);
        if (!this.#areReused && snapshot !== value) this.#watched.push([value, snapshot]);
      }
    }
    this.#rowsSeen += made.values.length;
    if (!this.#areReused) this.#review();
    const { keys, values } = this.#areReused || this.#isOnlyEncoded ? copied : made;
    return { keys: arePairs ? keys : undefined, values };
  }

  #review(): void {
    this.#areReused = this.#watched.some(([value, snapshot]) => hasChanged(value, snapshot));
    if (this.#areReused) this.#snapshots = new Snapshots(Infinity);
    // A reader that is given the rows themselves is free to change them.
    if (this.#areReused || !this.#isOnlyEncoded || this.#rowsSeen >= WATCHED_ROWS) this.#watched = [];
  }
}

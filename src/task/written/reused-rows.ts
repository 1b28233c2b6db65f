import { hasChanged, Snapshots } from "../../codec/heap/snapshots.js";
import type { LoopOutput } from "./loop-input.js";

const WATCHED_ROWS = 36;
/** A row may refer to a whole table, which is not worth copying to watch it. */
const MOST_WATCHED_VALUES = 20_000;
const MOST_SUSPECT_VALUES = 200;
/** How many of a batch's last rows are compared with each other. */
const COMPARED_ROWS = 8;

/**
 * Rows wait in batches, so a function that changes and returns one object again and again would show its last state in all of
 * them. A loop's first rows are therefore made one at a time, and copied. If one of them is then changed, the copies take their
 * place, and every later row is copied as it is made. Otherwise the loop runs freely from there on. Reuse that begins later has
 * lost states by the time it shows, and so is an error.
 */
export class ReusedRows {
  readonly #isOnlyEncoded: boolean;
  readonly #lateReuse: (row: object) => Error;
  #snapshots = new Snapshots(MOST_WATCHED_VALUES);
  #watched: (readonly [value: unknown, snapshot: unknown])[] = [];
  #rowsSeen = 0;
  #areReused = false;
  #repeated: object | undefined;

  /** @param isOnlyEncoded whether the rows' reader cannot tell a copy from the row */
  constructor(isOnlyEncoded: boolean, lateReuse: (row: object) => Error) {
    this.#isOnlyEncoded = isOnlyEncoded;
    this.#lateReuse = lateReuse;
  }

  /** Up to `limit` rows of a loop. */
  make(limit: number, loop: (limit: number) => LoopOutput): LoopOutput {
    if (!this.#areReused && this.#rowsSeen >= WATCHED_ROWS) return this.#makeFreely(limit, loop);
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

  /** Only an object that came several times in the last batch is watched, so rows that are all new cost nothing. */
  #makeFreely(limit: number, loop: (limit: number) => LoopOutput): LoopOutput {
    const suspect = this.#repeated;
    const before = suspect && new Snapshots(MOST_SUSPECT_VALUES).take(suspect);
    const made = loop(limit);
    const cameAgain = suspect && (made.values.includes(suspect) || made.keys?.includes(suspect));
    if (cameAgain && hasChanged(suspect, before)) throw this.#lateReuse(suspect);
    this.#repeated = repeatedAtEnd(made.values) ?? repeatedAtEnd(made.keys ?? []);
    return made;
  }

  #review(): void {
    this.#areReused = this.#watched.some(([value, snapshot]) => hasChanged(value, snapshot));
    if (this.#areReused) this.#snapshots = new Snapshots(Infinity);
    // A reader that is given the rows themselves is free to change them.
    if (this.#areReused || !this.#isOnlyEncoded || this.#rowsSeen >= WATCHED_ROWS) this.#watched = [];
  }
}

function repeatedAtEnd(values: readonly unknown[]): object | undefined {
  for (let at = Math.max(0, values.length - COMPARED_ROWS); at < values.length; at++) {
    const value = values[at];
    if (typeof value === "object" && value !== null && values.includes(value, at + 1)) return value;
  }
  return undefined;
}

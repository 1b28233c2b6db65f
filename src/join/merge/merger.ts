import { BATCH_ROWS, type Pairs } from "../../columns/batch.js";
import type { Column } from "../../columns/column.js";
import { concat } from "../../columns/concat.js";
import { gather, slice } from "../../columns/gather.js";
import { valuesOf } from "../../columns/values.js";
import type { JoinSide } from "../../graph/join-plan.js";
import { type CompareRows, compareRows } from "../../keys/columns/column-order.js";
import { type JoinArgs, type RowTest, testOfRows } from "../join-args.js";
import { aloneIf, isFilter, otherSide } from "../join-type.js";
import { absent, type Joined, joinedFrom, NO_ROW, pick, pickOrAbsent } from "../matches.js";

/** Joins sorted batches of one side with some whole keys of the other, which it holds. The result is in key order. */
export class Merger {
  /** The next streamed row, the first held row that it may match, and the held row to try it with next. */
  #index = 0;
  #passed = 0;
  #row = NO_ROW;
  #hasMatch = false;
  readonly #held: Pairs;
  /** For each held row, the next row of its key. */
  readonly #next: Int32Array;
  readonly #hasUniqueKeys: boolean;
  readonly #matched: Uint8Array | undefined;
  /** The mark of the held rows that appear alone. */
  readonly #aloneMark: number;
  readonly #side: JoinSide;
  readonly #args: JoinArgs;

  /** @param side the one that is streamed */
  constructor(held: Pairs, side: JoinSide, args: JoinArgs) {
    const heldAlone = aloneIf(args.type, otherSide(side));
    this.#held = held;
    this.#next = linksOf(held.items[0]);
    this.#hasUniqueKeys = this.#next.every((row) => row === NO_ROW);
    this.#matched = heldAlone && new Uint8Array(held.length);
    this.#aloneMark = Number(heldAlone === "matched");
    this.#side = side;
    this.#args = args;
  }

  get lastKey(): Column {
    return slice(this.#held.items[0], this.#held.length - 1, this.#held.length);
  }

  *join({ items: [givenKeys, values], length }: Pairs): Generator<Joined, void> {
    const { type, where, sides } = this.#args;
    const side = this.#side;
    const [heldKeys, heldValues] = this.#held.items;
    const compare = compareRows(givenKeys, heldKeys);
    const accepts = where && testOfRows(side, where, valuesOf(values), valuesOf(heldValues));
    const ownRepeat = !isFilter(type) && !this.#hasUniqueKeys;
    const partnersRepeat = !isFilter(type) && !sides?.isKeyUnique[side];
    const keys = this.#matched ? concat([givenKeys, heldKeys]) : givenKeys;
    const pickOwn = this.#matched ? pickOrAbsent : pick;
    const pickPartners = aloneIf(type, side) ? pickOrAbsent : pick;
    for (this.#index = 0; this.#index < length; ) {
      const room = Math.max(BATCH_ROWS, length);
      const [ownRoom, partnerRoom] = [new Int32Array(room), new Int32Array(room)];
      const count = this.#match(length, compare, accepts, ownRoom, partnerRoom);
      if (count === 0) continue;
      const [own, partners] = [ownRoom.subarray(0, count), partnerRoom.subarray(0, count)];
      const keyRows = this.#matched ? own.map((row, at) => (row === NO_ROW ? length + partners[at] : row)) : own;
      yield joinedFrom(
        type,
        side,
        pick(keys, keyRows, ownRepeat),
        pickOwn(values, own, ownRepeat),
        pickPartners(heldValues, partners, partnersRepeat),
      );
    }
  }

  /** The held rows that appear alone, after the last streamed row. */
  *finish(): Generator<Joined, void> {
    const matched = this.#matched;
    if (matched === undefined) return;
    const rows = Int32Array.from(matched.keys()).filter(
      (row) => row >= this.#passed && matched[row] === this.#aloneMark,
    );
    const [keys, values] = this.#held.items.map((column) => gather(column, rows));
    yield joinedFrom(this.#args.type, otherSide(this.#side), keys, values, absent(rows.length));
  }

  /** Goes on until `own` is full or the batch ends, and returns how many rows it found. */
  #match(
    length: number,
    compare: CompareRows,
    accepts: RowTest | undefined,
    own: Int32Array,
    partners: Int32Array,
  ): number {
    const next = this.#next;
    const matched = this.#matched;
    const emitsMatches = !isFilter(this.#args.type);
    const alone = aloneIf(this.#args.type, this.#side);
    let count = 0;
    let index = this.#index;
    let passed = this.#passed;
    let row = this.#row;
    let hasMatch = this.#hasMatch;
    while (index < length && count < own.length) {
      if (row === NO_ROW) {
        const order = passed < next.length ? compare(index, passed) : -1;
        if (order > 0) {
          if (matched !== undefined && matched[passed] === this.#aloneMark) {
            own[count] = NO_ROW;
            partners[count++] = passed;
          }
          passed++;
          continue;
        }
        hasMatch = false;
        if (order === 0) row = passed;
      }
      if (row !== NO_ROW) {
        const candidate = row;
        row = next[row];
        if (accepts === undefined || accepts(index, candidate)) {
          hasMatch = true;
          // A semi or anti join needs one match, and to mark a key's rows only once.
          if (!emitsMatches && (matched === undefined || (accepts === undefined && matched[candidate]))) row = NO_ROW;
          if (matched !== undefined) matched[candidate] = 1;
          if (emitsMatches) {
            own[count] = index;
            partners[count++] = candidate;
          }
        }
        if (row !== NO_ROW) continue;
      }
      if (alone === (hasMatch ? "matched" : "unmatched")) {
        own[count] = index;
        partners[count++] = NO_ROW;
      }
      index++;
    }
    this.#index = index;
    this.#passed = passed;
    this.#row = row;
    this.#hasMatch = hasMatch;
    return count;
  }
}

function linksOf(keys: Column): Int32Array {
  const compare = compareRows(keys, keys);
  const next = new Int32Array(keys.length).fill(NO_ROW);
  for (let row = 1; row < next.length; row++) if (compare(row - 1, row) === 0) next[row - 1] = row;
  return next;
}

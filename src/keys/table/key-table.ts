import { anyColumn, type Column, type TextColumn, textColumn } from "../../columns/column.js";
import { gather } from "../../columns/gather.js";
import { type Codes, codesOf } from "../columns/dictionary-codes.js";
import { type KeyColumn, keyColumnOf } from "../columns/key-columns.js";
import { GeneralLane } from "./general-lane.js";
import { IntLane, isIntKey } from "./int-lane.js";
import { KeptKeys } from "./kept-keys.js";
import { ABSENT, LONGEST_RUN } from "./lane.js";
import { SHARES, sortByLength } from "./mixed-text.js";
import { isShortString, LONGEST_PACKED, StringLane } from "./string-lane.js";
import { isText, isTextLength, TextLane } from "./text-lane.js";

/** What is known of the ids of some codes: each is the id plus {@link BIAS}, or 0. */
interface KnownIds {
  readonly ids: Int32Array;
  /** The table's size when a code was last found absent. */
  absentAt: number | undefined;
}

const BIAS = 2;
const shareIds = new Int32Array(LONGEST_RUN);

/**
 * Gives each distinct key a dense id, in order of first appearance. Integers, short strings, longer ones and other keys each have a lane, made
 * when the first of them comes, so that no loop ever sees more than one type. A key's lane depends only on its value, and not on
 * the type of the column that it comes in.
 */
export class KeyTable {
  readonly #kept = new KeptKeys();
  #ints: IntLane | undefined;
  #strings: StringLane | undefined;
  #texts: TextLane | undefined;
  #others: GeneralLane | undefined;
  #dictionaries: WeakMap<Column, KnownIds> | undefined;

  get size(): number {
    return this.#kept.size;
  }

  /** An estimate of the memory held, on the heap and off it. */
  get bytes(): number {
    const lanes = [this.#ints, this.#strings, this.#texts, this.#others];
    return lanes.reduce((total, lane) => total + (lane?.bytes ?? 0), this.#kept.bytes);
  }

  /** Sets `ids[i]` to the id of key `i`. New keys get `size`, `size + 1` and so on. */
  addAll(keys: Column, ids: Int32Array): void {
    this.#lookUpAll(keys, ids, true);
  }

  /** Sets `ids[i]` to the id of key `i`, or to -1 if it is absent. */
  findAll(keys: Column, ids: Int32Array): void {
    this.#lookUpAll(keys, ids, false);
  }

  /** The keys with ids from `from` up to but not including `to`, as first seen. Real ones are the table's own: do not change them. */
  keysBetween(from: number, to: number): Column {
    return this.#kept.between(from, to);
  }

  #lookUpAll(keys: Column, ids: Int32Array, adding: boolean): void {
    if (ids.length < keys.length) throw new RangeError(`${keys.length} keys do not fit in ${ids.length} ids`);
    const codes = codesOf(keys);
    if (codes) this.#lookUpByCode(keys, codes, ids, adding);
    else this.#lookUpEach(keyColumnOf(keys), ids, adding);
  }

  #lookUpByCode(keys: Column, { codes, count, dictionary }: Codes, ids: Int32Array, adding: boolean): void {
    let known = dictionary && this.#dictionaries?.get(dictionary);
    if (known === undefined || (known.absentAt !== undefined && (adding || known.absentAt !== this.size))) {
      known = { ids: new Int32Array(count), absentAt: undefined };
      this.#dictionaries ??= new WeakMap();
      if (dictionary) this.#dictionaries.set(dictionary, known);
    }
    const byCode = known.ids;
    byCode[count - 1] = 0;
    if (translate(codes, byCode, ids)) return;
    const rows = firstRowsOfUnknown(codes, byCode, ids).slice();
    this.#lookUpEach(keyColumnOf(gather(keys, rows)), ids, adding);
    for (let at = 0; at < rows.length; at++) {
      byCode[codes[rows[at]]] = ids[at] + BIAS;
      if (ids[at] === ABSENT) known.absentAt = this.size;
    }
    translate(codes, byCode, ids);
  }

  #lookUpEach(keys: KeyColumn, ids: Int32Array, adding: boolean): void {
    try {
      for (let row = 0; row < keys.length; )
        row = this.#lookUpRun(keys, row, Math.min(row + LONGEST_RUN, keys.length), ids, adding);
    } finally {
      this.#kept.endBatch(keys);
    }
  }

  /** Looks up the key at `from`, and as many of the next as share its lane. Returns where it stopped. */
  #lookUpRun(keys: KeyColumn, from: number, limit: number, ids: Int32Array, adding: boolean): number {
    let end = from + 1;
    switch (keys.kind) {
      case "any": {
        const { values } = keys;
        if (isShortString(values[from])) return this.#stringLane().lookUpValues(values, from, limit, ids, adding);
        if (isIntKey(values[from])) return this.#intLane().lookUpValues(values, from, limit, ids, adding);
        if (isText(values[from])) return this.#textLane().lookUpValues(values, from, limit, ids, adding);
        while (end < limit && typeof values[end] !== "string" && !isIntKey(values[end])) end++;
        break;
      }
      case "number":
      case "bigint": {
        const { numbers } = keys;
        if (isIntKey(numbers[from])) return this.#intLane().lookUpNumbers(numbers, from, limit, ids, adding);
        while (end < limit && !isIntKey(numbers[end])) end++;
        break;
      }
      case "text":
        if (!sortByLength(keys, from, limit)) return this.#lookUpText(keys, from, limit, ids, adding);
        this.#lookUpMixedText(keys, from, limit, ids, adding);
        return limit;
      case "constant": {
        const values = new Array<unknown>(from + 1);
        values[from] = keys.value;
        this.#lookUpRun(anyColumn(values), from, end, ids, adding);
        ids.fill(ids[from], end, limit);
        return limit;
      }
      case "nullable": {
        const { isGap } = keys;
        while (end < limit && isGap[end] === isGap[from]) end++;
        if (isGap[from] === 0) return this.#lookUpRun(keys.present, from, end, ids, adding);
        break;
      }
      default:
        end = limit;
    }
    return this.#generalLane().lookUp(keys, from, end, ids, adding);
  }

  #lookUpText(keys: TextColumn, from: number, limit: number, ids: Int32Array, adding: boolean): number {
    for (let row = from; row < limit; ) {
      const length = keys.ends[row] - keys.starts[row];
      if (length <= LONGEST_PACKED) row = this.#stringLane().lookUpText(keys, row, limit, ids, adding);
      else if (isTextLength(length)) row = this.#textLane().lookUpText(keys, row, limit, ids, adding);
      else row = this.#generalLane().lookUp(keys, row, row + 1, ids, adding);
    }
    return limit;
  }

  /** Each lane finds all of its keys at once, where turns would leave it runs of two or three. New keys are then added in order. */
  #lookUpMixedText(keys: TextColumn, from: number, limit: number, ids: Int32Array, adding: boolean): void {
    for (const share of SHARES) {
      const part = textColumn(keys.bytes, share.starts, share.ends, keys.isAscii);
      this.#lookUpText(part, 0, share.count, shareIds, false);
      for (let at = 0; at < share.count; at++) ids[share.rows[at]] = shareIds[at];
    }
    if (!adding) return;
    for (let row = from; row < limit; row++) if (ids[row] === ABSENT) this.#lookUpText(keys, row, row + 1, ids, true);
  }

  #generalLane(): GeneralLane {
    this.#others ??= new GeneralLane(this.#kept);
    return this.#others;
  }

  #intLane(): IntLane {
    this.#ints ??= new IntLane(this.#kept);
    return this.#ints;
  }

  #stringLane(): StringLane {
    this.#strings ??= new StringLane(this.#kept);
    return this.#strings;
  }

  #textLane(): TextLane {
    this.#texts ??= new TextLane(this.#kept);
    return this.#texts;
  }
}

/** Returns whether every code was known. */
function translate(codes: Int32Array, byCode: Int32Array, ids: Int32Array): boolean {
  for (let row = 0; row < codes.length; row++) {
    const known = byCode[codes[row]];
    if (known === 0) return false;
    ids[row] = known - BIAS;
  }
  return true;
}

function firstRowsOfUnknown(codes: Int32Array, byCode: Int32Array, rows: Int32Array): Int32Array {
  let count = 0;
  for (let row = 0; row < codes.length; row++) {
    if (byCode[codes[row]] !== 0) continue;
    byCode[codes[row]] = -1;
    rows[count++] = row;
  }
  for (let at = 0; at < count; at++) byCode[codes[rows[at]]] = 0;
  return rows.subarray(0, count);
}

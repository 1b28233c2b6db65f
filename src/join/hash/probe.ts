import { BATCH_ROWS, inBatches, type Pairs } from "../../columns/batch.js";
import type { Column } from "../../columns/column.js";
import { expand, type Stream } from "../../columns/stream.js";
import { valuesOf } from "../../columns/values.js";
import type { JoinSide } from "../../graph/join-plan.js";
import { IdBuffer } from "../../support/buffers/int-arrays.js";
import { type JoinArgs, type RowTest, testOfRows } from "../join-args.js";
import { aloneIf, isFilter, otherSide } from "../join-type.js";
import { absent, type Joined, joinedFrom, madeReal, NO_ROW, pick, pickOrAbsent } from "../matches.js";
import { type BuildTable, hasUniqueKeys } from "./build-table.js";

/** For a table of only part of the build side: a probed row's fate is known only after the last part. */
export interface Chunk {
  /** By position in the probed side. */
  readonly hadMatch: Uint8Array;
  readonly isLast: boolean;
}

/** The second half of every hash join: streams one side past a table of the other. With a condition, its values are real. */
export function* probe(
  table: BuildTable,
  build: JoinSide,
  input: Stream<Pairs>,
  args: JoinArgs,
  chunk?: Chunk,
): Stream<Joined> {
  const builtAlone = aloneIf(args.type, build);
  const matched = builtAlone && new Uint8Array(table.values.length);
  const prober = new Prober(table, otherSide(build), args, matched, chunk);
  yield* expand(input, (batch) => prober.join(batch));
  if (!matched) return;
  const { ids, rows } = rowsMarked(table, matched, Number(builtAlone === "matched"));
  if (rows.length === 0) return;
  const allKeys = table.keys.keysBetween(0, table.keys.size);
  yield* inBatches(rows.length, (from, to) => {
    const keys = pick(allKeys, ids.subarray(from, to), !hasUniqueKeys(table));
    return joinedFrom(args.type, build, keys, pick(table.values, rows.subarray(from, to), false), absent(to - from));
  });
}

/** Key by key. */
function rowsMarked({ first, next }: BuildTable, marks: Uint8Array, mark: number): Record<"ids" | "rows", Int32Array> {
  const [ids, rows] = [new Int32Array(next.length), new Int32Array(next.length)];
  let count = 0;
  for (let id = 0; id < first.length; id++) {
    for (let row = first[id]; row !== NO_ROW; row = next[row]) {
      if (marks[row] !== mark) continue;
      ids[count] = id;
      rows[count++] = row;
    }
  }
  return { ids: ids.subarray(0, count), rows: rows.subarray(0, count) };
}

/** Its loops are not in a generator, where they would be several times slower. */
class Prober {
  /** Where it is in the batch, and in the chain of that row's key. */
  #index = 0;
  #row = NO_ROW;
  #hasMatch = false;
  #position = 0;
  readonly #buffer = new IdBuffer();
  readonly #table: BuildTable;
  readonly #side: JoinSide;
  readonly #args: JoinArgs;
  readonly #matched: Uint8Array | undefined;
  readonly #chunk: Chunk | undefined;

  constructor(
    table: BuildTable,
    side: JoinSide,
    args: JoinArgs,
    matched: Uint8Array | undefined,
    chunk: Chunk | undefined,
  ) {
    this.#table = table;
    this.#side = side;
    this.#args = args;
    this.#matched = matched;
    this.#chunk = chunk;
  }

  *join({ items: [keys, given], length }: Pairs): Generator<Joined, void> {
    const { type, where, sides } = this.#args;
    const [table, side] = [this.#table, this.#side];
    const values = where ? madeReal(given) : given;
    const accepts = where && testOfRows(side, where, valuesOf(values), valuesOf(table.values));
    const firstRows = this.#firstRows(keys);
    const ownRepeat = !isFilter(type) && !hasUniqueKeys(table);
    const pickPartners = aloneIf(type, side) ? pickOrAbsent : pick;
    const isPlainLookUp = hasUniqueKeys(table) && !where && !this.#matched && !aloneIf(type, side) && !isFilter(type);
    this.#row = firstRows[0];
    for (this.#index = 0; this.#index < length; ) {
      const room = ownRepeat ? Math.max(BATCH_ROWS, length) : length;
      const [ownRoom, partnerRoom] = [new Int32Array(room), new Int32Array(room)];
      const count = isPlainLookUp
        ? this.#keepFound(firstRows, ownRoom, partnerRoom)
        : this.#match(firstRows, accepts, ownRoom, partnerRoom);
      if (count === 0) continue;
      const own = ownRoom.subarray(0, count);
      const partners = isFilter(type)
        ? absent(count)
        : pickPartners(table.values, partnerRoom.subarray(0, count), !sides?.isKeyUnique[side]);
      yield joinedFrom(type, side, pick(keys, own, ownRepeat), pick(values, own, ownRepeat), partners);
    }
  }

  /** The first row for each key, or {@link NO_ROW}. */
  #firstRows(keys: Column): Int32Array {
    const found = this.#buffer.forRows(keys.length).subarray(0, keys.length);
    this.#table.keys.findAll(keys, found);
    if (hasUniqueKeys(this.#table)) return found;
    const { first } = this.#table;
    for (let index = 0; index < found.length; index++) if (found[index] >= 0) found[index] = first[found[index]];
    return found;
  }

  /** The commonest join, with no branch to mispredict. */
  #keepFound(firstRows: Int32Array, own: Int32Array, partners: Int32Array): number {
    let count = 0;
    for (let index = 0; index < firstRows.length; index++) {
      own[count] = index;
      partners[count] = firstRows[index];
      count += 1 - (firstRows[index] >>> 31);
    }
    this.#index = firstRows.length;
    return count;
  }

  /** Goes on until `own` is full or the batch ends, and returns how many rows it found. */
  #match(firstRows: Int32Array, accepts: RowTest | undefined, own: Int32Array, partners: Int32Array): number {
    const { next } = this.#table;
    const matched = this.#matched;
    const emitsMatches = !isFilter(this.#args.type);
    const alone = aloneIf(this.#args.type, this.#side);
    let count = 0;
    let index = this.#index;
    let row = this.#row;
    let hasMatch = this.#hasMatch;
    while (index < firstRows.length && count < own.length) {
      if (row !== NO_ROW) {
        const candidate = row;
        row = next[row];
        if (accepts !== undefined && !accepts(index, candidate)) continue;
        hasMatch = true;
        // A semi or anti join needs one match, and to mark a key's rows only once.
        if (!emitsMatches && (matched === undefined || (accepts === undefined && matched[candidate]))) row = NO_ROW;
        if (matched !== undefined) matched[candidate] = 1;
        if (!emitsMatches) continue;
        own[count] = index;
        partners[count++] = candidate;
        continue;
      }
      if (alone !== undefined && this.#fateOf(hasMatch) === alone) {
        own[count] = index;
        partners[count++] = NO_ROW;
      }
      hasMatch = false;
      if (++index < firstRows.length) row = firstRows[index];
    }
    this.#index = index;
    this.#row = row;
    this.#hasMatch = hasMatch;
    return count;
  }

  #fateOf(hasMatch: boolean): "matched" | "unmatched" | undefined {
    if (this.#chunk === undefined) return hasMatch ? "matched" : "unmatched";
    const { hadMatch, isLast } = this.#chunk;
    const position = this.#position++;
    hadMatch[position] |= Number(hasMatch);
    return !isLast ? undefined : hadMatch[position] ? "matched" : "unmatched";
  }
}

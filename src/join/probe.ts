import { BATCH_ROWS, expand, type Pairs, type RealPairs, realPairs, type Stream } from "../columns/batch.js";
import type { JoinSide } from "../graph/join-plan.js";
import { IdBuffer } from "../support/int-arrays.js";
import { type BuildTable, NO_ROW } from "./build-table.js";
import { conditionFrom, type JoinArgs } from "./join-args.js";
import { type Joined, joinedFrom } from "./join-output.js";
import { aloneIf, isFilter, otherSide } from "./join-type.js";

/** For a table of only part of the build side: a probed row's fate is known only after the last part. */
export interface Chunk {
  /** By position in the probed side. */
  readonly hadMatch: Uint8Array;
  readonly isLast: boolean;
}

/** The second half of every hash join: streams one side past a table of the other. */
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
  yield* expand(input, function* (columns) {
    const batch = realPairs(columns);
    for (prober.start(batch); prober.index < batch.keys.length; ) yield prober.next(batch);
  });
  if (!matched) return;
  for (const batch of table.rows((row) => matched[row] === Number(builtAlone === "matched"))) {
    const { keys, values } = realPairs(batch);
    yield joinedFrom(args.type, build, keys, values, new Array(keys.length).fill(undefined));
  }
}

/** Not a generator, whose loop would be several times slower. */
class Prober {
  /** Where it is in the batch, and in the chain of that row's key. */
  index = 0;
  #row = NO_ROW;
  #hasMatch = false;
  #position = 0;
  #firstRows: Int32Array = new Int32Array(0);
  readonly #buffer = new IdBuffer();
  readonly #table: BuildTable;
  readonly #side: JoinSide;
  readonly #args: JoinArgs;
  readonly #accepts: ((own: unknown, partner: unknown) => boolean) | undefined;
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
    this.#accepts = args.where && conditionFrom(side, args.where);
    this.#matched = matched;
    this.#chunk = chunk;
  }

  start({ keys }: RealPairs): void {
    this.#firstRows = this.#table.firstRows(keys, this.#buffer);
    this.index = 0;
    this.#row = keys.length > 0 ? this.#firstRows[0] : NO_ROW;
  }

  next({ keys, values }: RealPairs): Joined {
    const { type } = this.#args;
    const { next, values: built } = this.#table;
    const firstRows = this.#firstRows;
    const accepts = this.#accepts;
    const matched = this.#matched;
    const emitsMatches = !isFilter(type);
    const alone = aloneIf(type, this.#side);
    // Room for one match a row. More make the columns grow.
    const room = Math.min(BATCH_ROWS, keys.length - this.index);
    const outKeys = new Array<unknown>(room);
    const own = new Array<unknown>(room);
    const partners = new Array<unknown>(room);
    let count = 0;
    let index = this.index;
    let row = this.#row;
    let hasMatch = this.#hasMatch;
    while (index < keys.length && count < BATCH_ROWS) {
      if (row !== NO_ROW) {
        const candidate = row;
        row = next[row];
        if (accepts !== undefined && !accepts(values[index], built[candidate])) continue;
        hasMatch = true;
        // A semi or anti join needs one match, and to mark a key's rows only once.
        if (!emitsMatches && (matched === undefined || (accepts === undefined && matched[candidate]))) row = NO_ROW;
        if (matched !== undefined) matched[candidate] = 1;
        if (!emitsMatches) continue;
        outKeys[count] = keys[index];
        own[count] = values[index];
        partners[count++] = built[candidate];
        continue;
      }
      if (alone !== undefined && this.#fateOf(hasMatch) === alone) {
        outKeys[count] = keys[index];
        own[count] = values[index];
        partners[count++] = undefined;
      }
      hasMatch = false;
      if (++index < keys.length) row = firstRows[index];
    }
    this.index = index;
    this.#row = row;
    this.#hasMatch = hasMatch;
    if (count < room) outKeys.length = own.length = partners.length = count;
    return joinedFrom(type, this.#side, outKeys, own, partners);
  }

  #fateOf(hasMatch: boolean): "matched" | "unmatched" | undefined {
    if (this.#chunk === undefined) return hasMatch ? "matched" : "unmatched";
    const { hadMatch, isLast } = this.#chunk;
    const position = this.#position++;
    hadMatch[position] |= Number(hasMatch);
    return !isLast ? undefined : hadMatch[position] ? "matched" : "unmatched";
  }
}

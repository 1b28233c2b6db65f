import type { Column } from "../columns/column.js";
import type { Stop } from "./code/program.js";
import { type CompiledFold, columnOfCombiners, compileFold, type FoldFunctions } from "./fold.js";
import type { LoopLog, LoopTally } from "./loop-log.js";
import { typeOfColumn } from "./values/input.js";
import { describeLayout } from "./values/layout.js";

/** By the types of a fold's values and combiners. */
type ByType = Map<string, CompiledFold | string>;

/** A task may make hundreds of tables for one fold. Two folds may have either function in common, as when it is `Number`. */
const compiled = new WeakMap<object, WeakMap<object, ByType>>();
const FIRST_VALUE = {};

function compiledOf({ zero, create, add }: FoldFunctions): ByType {
  const start = (zero ?? create ?? FIRST_VALUE) as object;
  const byStart = compiled.get(add as object) ?? new WeakMap<object, ByType>();
  const byType: ByType = byStart.get(start) ?? new Map();
  compiled.set(add as object, byStart.set(start, byType));
  return byType;
}

/** The combiners of a fold, side by side in one array of doubles, for as long as its compiled functions can keep them so. */
export class UnboxedCombiners {
  count = 0;
  readonly #functions: FoldFunctions;
  readonly #byType: ByType;
  readonly #log: LoopLog;
  readonly #tally: LoopTally;
  readonly #stop: Stop = { row: 0, slowStep: -1 };
  #fold: CompiledFold | undefined;
  #layout = "nothing";
  #numbers = new Float64Array(0);

  constructor(functions: FoldFunctions, log: LoopLog) {
    this.#functions = functions;
    this.#log = log;
    this.#byType = compiledOf(functions);
    this.#tally = log.tallyOf([functions.add]);
  }

  get bytes(): number {
    return this.#numbers.byteLength;
  }

  /**
   * Folds each value into the combiner of its id, where a new id is the next. Returns how many values it could take. If that is
   * not all, the combiners have to be made real.
   */
  add(values: Column, ids: Int32Array): number {
    const fold = this.#foldFor(values);
    if (typeof fold === "string") this.#tally.reasons = new Map([[0, fold]]);
    if (typeof fold === "string" || !this.#log.builtInsArePristine || !fold.program.isValid()) return 0;
    if (fold !== this.#fold) {
      [this.#fold, this.#layout] = [fold, describeLayout(fold.layout)];
      Object.assign(this.#tally, { compiled: 1, source: fold.program.source });
    }
    this.#makeRoom((this.count + values.length) * fold.width);
    this.count = fold.program.loop(values, ids, this.#numbers, this.count, fold.program.constants, this.#stop);
    this.#tally.rows += this.#stop.row;
    return this.#stop.row;
  }

  /** Notes values that were folded as written. */
  countSlowRows(rows: number): void {
    this.#tally.rows += rows;
    this.#tally.slowRows += rows;
    this.#log.noteUserCode();
  }

  between(from: number, to: number): Column {
    return columnOfCombiners(this.#fold as CompiledFold, this.#numbers, from, to);
  }

  clear(): void {
    [this.count, this.#numbers] = [0, new Float64Array(0)];
  }

  #makeRoom(length: number): void {
    if (length <= this.#numbers.length) return;
    const grown = new Float64Array(Math.max(length, 2 * this.#numbers.length));
    grown.set(this.#numbers);
    this.#numbers = grown;
  }

  #foldFor(values: Column): CompiledFold | string {
    if (values.kind === "any") return "its rows are real values already";
    const type = `${typeOfColumn(values)} into ${this.count > 0 ? this.#layout : "nothing"}`;
    if (!this.#byType.has(type))
      this.#byType.set(type, compileFold(this.#functions, values, this.count > 0 ? this.#fold?.layout : undefined));
    return this.#byType.get(type) as CompiledFold | string;
  }
}

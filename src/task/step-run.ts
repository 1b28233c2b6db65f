import { type Batch, TYPED_BATCH_ROWS } from "../columns/batch.js";
import { type Demand, union } from "../columns/demand.js";
import { slice } from "../columns/gather.js";
import { rowBytes } from "../columns/size.js";
import { expand, type Stream } from "../columns/stream.js";
import type { UnreadRows } from "../columns/unread-rows.js";
import { valuesOf } from "../columns/values.js";
import { FastPath } from "../compiler/fast-path.js";
import type { LoopLog } from "../compiler/loop-log.js";
import type { Step } from "../compiler/steps.js";
import type { LazyRows, TaskContext } from "../graph/kernel.js";
import { blaming } from "./task-failure.js";
import { BATCH_HEAP_BYTES } from "./written/loop-input.js";
import { type Consumer, type ReadyStep, WrittenLoop } from "./written/written-loop.js";

export interface RunStep extends ReadyStep<Step["kind"]> {
  /** Whether, as written, a new loop begins with it. */
  readonly beginsLoop: boolean;
}

type Runner = (item: Batch | LazyRows) => Stream<Batch>;

const FIRST_BATCH_ROWS = 64;
/** Where a filter passes more than this, decoding the other columns whole costs less than picking rows of them. */
const MOST_PASSING_SHARE = 0.7;

/** The steps between two kernels, for one task. The first of them run compiled where they can, and the rest as written. */
export class StepRun {
  readonly #steps: readonly RunStep[];
  readonly #consumer: Consumer;
  readonly #task: TaskContext;
  /** Each by the step that it begins with. */
  readonly #runners: Runner[] = [];
  readonly #fastPaths: FastPath[] = [];
  #selector: FastPath | "none" | undefined;
  #batchRows = FIRST_BATCH_ROWS;

  /** @param steps the same array for every task, since compiled loops are kept by it */
  constructor(steps: readonly RunStep[], consumer: Consumer, task: TaskContext) {
    this.#steps = steps;
    this.#consumer = consumer;
    this.#task = task;
  }

  run(item: Batch | LazyRows): Stream<Batch> {
    return "iterable" in item ? this.#asWritten(0)(item) : this.#from(0, item);
  }

  /**
   * Decodes the columns of the leading filters first, and the others only for the rows that may pass.
   * @param demand of the rows that come in
   */
  runUnread(rows: UnreadRows, demand: Demand): Stream<Batch> {
    const steps = this.#steps;
    const count = [...steps, undefined].findIndex((step) => step?.looksAt === undefined);
    const looksAt = steps.slice(0, count).reduce<Demand>((all, step) => union(all, step.looksAt as Demand), "none");
    const { loops } = this.#task;
    if (count === 0 || !loops || this.#selector === "none") return this.#from(0, rows.read(demand));
    this.#selector ??= new FastPath(steps, { from: 0, to: count, use: "selects" }, loops);
    const { passing, filtersDone } = this.#selector.select(rows.read(looksAt, undefined, true));
    if (passing.length > rows.length * MOST_PASSING_SHARE && rows.length >= FIRST_BATCH_ROWS) this.#selector = "none";
    rows.onDropped?.(rows.length - passing.length);
    if (passing.length === 0) return [];
    const rest = filtersDone === 0 ? demand : steps[filtersDone - 1].demand;
    return this.#from(filtersDone, rows.read(rest, passing.length < rows.length ? passing : undefined));
  }

  *#from(first: number, batch: Batch): Stream<Batch> {
    const { loops } = this.#task;
    let next = 0;
    for (const stretch of loops && first < this.#steps.length
      ? this.#fastPath(first, loops).run(batch, this.#limit)
      : []) {
      const { rows, steps, end, isSlow } = stretch;
      if (rows.length > 0) {
        this.#batchRows = Math.min(
          8 * this.#batchRows,
          TYPED_BATCH_ROWS,
          Math.ceil((2 * BATCH_HEAP_BYTES) / rowBytes(rows)),
        );
        yield* this.#asWritten(first + steps)(rows);
      }
      next = isSlow ? end + 1 : end;
      if (isSlow) yield* this.#asWritten(first)(slice(batch, end, next));
    }
    if (next < batch.length) yield* this.#asWritten(first)(slice(batch, next, batch.length));
  }

  readonly #limit = (): number => (this.#task.batchRows === 1 ? 1 : this.#batchRows);

  #fastPath(from: number, loops: LoopLog): FastPath {
    const use = this.#consumer.copies ? "copies" : "keeps";
    this.#fastPaths[from] ??= new FastPath(this.#steps, { from, to: this.#steps.length, use }, loops);
    return this.#fastPaths[from];
  }

  #asWritten(first: number): Runner {
    this.#runners[first] ??= this.#newRunner(first);
    return this.#runners[first];
  }

  #newRunner(first: number): Runner {
    const steps = this.#steps;
    const step = steps[first] as RunStep | undefined;
    if (step?.kind === "partitionLoop") {
      const generate = step.fn as (rows: Iterable<unknown>) => Iterable<unknown>;
      const rest = this.#asWritten(first + 1);
      return (item) =>
        blaming(step.site, () => rest({ iterable: generate("iterable" in item ? item.iterable : valuesOf(item)) }));
    }
    const end = steps.findIndex((each, at) => at > first && each.beginsLoop);
    const own = steps.slice(first, end < 0 ? undefined : end) as ReadyStep[];
    const loop = new WrittenLoop(
      own,
      end < 0 ? this.#consumer : { form: "columns", site: steps[end].site },
      this.#task,
    );
    return end < 0 ? (item) => loop.run(item) : (item) => expand(loop.run(item), this.#asWritten(end));
  }
}

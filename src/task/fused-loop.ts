import { BATCH_ROWS, type Batch, isPairs, isPause, type Stream } from "../columns/batch.js";
import { concat } from "../columns/concat.js";
import type { Demand } from "../columns/demand.js";
import { gather } from "../columns/gather.js";
import { rowBytes } from "../columns/size.js";
import type { Emitted, Form, LazyRows, TaskContext } from "../graph/kernel.js";
import { compileFor } from "../support/compile.js";
import { type CallSite, Refusal, RowFailure, show } from "../support/errors.js";
import { BATCH_HEAP_BYTES, batchOf, type LoopInput, type LoopOutput, loopInputs, realPieces } from "./loop-input.js";
import { Bookmark, type InputForm, loopSource } from "./loop-source.js";
import type { Step } from "./plan.js";
import { blame, type TaskFailure } from "./task-failure.js";

export interface ReadyStep extends Omit<Step, "fn"> {
  readonly fn: unknown;
}

/** Who reads a stream, and in what form. */
export interface Consumer {
  readonly form: Form;
  readonly site: CallSite;
}

type Loop = (
  input: LoopInput,
  mark: Bookmark,
  limit: number,
  functions: readonly unknown[],
  faults: Faults,
) => LoopOutput;

/**
 * Runs steps as one loop and gives the consumer its form. With no steps, it only converts.
 * @param demand - of the input's rows
 */
export function* fuse(
  input: Stream<Emitted>,
  steps: readonly ReadyStep[],
  consumer: Consumer,
  task: TaskContext,
  demand: Demand = "all",
): Stream<Batch> {
  const functions = steps.map((step) => step.fn);
  const kinds = steps.map((step) => step.kind);
  const faults = new Faults([...steps.map((step) => step.site), consumer.site]);
  const pace = new Pace(task);
  const loops: { [form in InputForm]?: Loop } = {};
  const loopFor = (form: InputForm): Loop => {
    loops[form] ??= compileFor<Loop>(functions, loopSource(form, kinds, consumer.form));
    return loops[form];
  };
  for (const item of input) {
    if (isPause(item)) {
      yield item;
      continue;
    }
    const breath = task.pulse();
    if (breath) yield breath;
    const batch = "iterable" in item ? undefined : item.kind === "unread" ? item.read(demand) : unpicked(item);
    if (batch && steps.length === 0 && (consumer.form !== "pairs" || isPairs(batch))) {
      for (const piece of consumer.form === "rows" ? realPieces(batch) : [batch]) {
        pace.pass(piece);
        yield piece;
      }
      continue;
    }
    for (const source of loopInputs(batch ?? (item as LazyRows))) {
      const loop = loopFor(source.form);
      const mark = new Bookmark(source.form === "iterable" ? source.iterable[Symbol.iterator]() : undefined);
      try {
        while (!mark.isDone) {
          const made = pace.fill((limit) => loop(source, mark, limit, functions, faults), mark);
          if (made.length === 0) continue;
          yield made;
          const breath = task.pulse();
          if (breath) yield breath;
        }
      } finally {
        mark.close();
      }
    }
  }
}

function unpicked(batch: Batch): Batch {
  return batch.kind === "picked" && !batch.isShared ? gather(batch.from, batch.rows) : batch;
}

const FIRST_BATCH_ROWS = 4;
/** Small rows may each pin a long string, so a batch of them may be too much to make without a look at the heap. */
const WATCHED_ROWS = 32;

/** Sizes a loop's batches. They start small and grow as far as the rows turn out to be light. */
class Pace {
  readonly #task: TaskContext;
  #rows = FIRST_BATCH_ROWS;
  #rowsMade = 0;
  #rowsUnchecked = 0;

  constructor(task: TaskContext) {
    this.#task = task;
  }

  /** The loop's next batch. It has the same rows whether it is made at once or in parts. */
  fill(run: (limit: number) => LoopOutput, mark: Bookmark): Batch {
    const { pins, batchRows } = this.#task;
    const wanted = Math.min(this.#rows, batchRows);
    const step = pins.isSuspected || this.#rowsMade < BATCH_ROWS ? WATCHED_ROWS : wanted;
    const parts: Batch[] = [];
    for (let left = wanted; left > 0 && !mark.isDone; left -= step)
      parts.push(this.#checked(batchOf(run(Math.min(left, step)))));
    const batch = parts.length === 1 ? parts[0] : concat(parts);
    if (batch.length === 0 || batchRows === 1) return batch;
    const bytes = rowBytes(batch);
    pins.count(batch.length * bytes);
    this.#rowsMade += batch.length;
    this.#rows = Math.min(8 * wanted, Math.ceil(BATCH_HEAP_BYTES / bytes));
    return batch;
  }

  /** For a batch that needs no loop. */
  pass(batch: Batch): void {
    this.#task.pins.count(batch.length * rowBytes(batch));
    this.#checked(batch);
  }

  #checked(batch: Batch): Batch {
    const { pins } = this.#task;
    this.#rowsUnchecked += batch.length;
    if (this.#rowsUnchecked < WATCHED_ROWS && !pins.isSuspected) return batch;
    this.#rowsUnchecked = 0;
    pins.check(batch);
    return batch;
  }
}

/** The errors of a loop. `at` counts its steps, and then its consumer. */
class Faults {
  readonly #sites: readonly CallSite[];

  constructor(sites: readonly CallSite[]) {
    this.#sites = sites;
  }

  threw(at: number, thrown: unknown, row: unknown): TaskFailure {
    return blame(new RowFailure(thrown, row), this.#sites[at]);
  }

  notPair(at: number, row: unknown): TaskFailure {
    if (row instanceof Promise) return this.promised(at, row);
    const problem = `every row must be a [key, value] pair, but one is ${show(row)}`;
    return this.#refuse(
      at,
      "RDD_NOT_A_PAIR",
      `${problem}. Make pairs first, with keyBy or map((row) => [key, value]).`,
    );
  }

  promised(at: number, promise: PromiseLike<unknown>): TaskFailure {
    // Its rejection would otherwise go unhandled and end the thread.
    promise.then(undefined, () => {});
    const remedy = "Do the asynchronous part in mapAsync, and pass its result on";
    return this.#refuse(at, "RDD_PROMISE", `a function returned a promise, which is not awaited here. ${remedy}.`);
  }

  iteratorOf(at: number, result: unknown, row: unknown): Iterator<unknown> {
    const candidate = result as Partial<Iterable<unknown> & PromiseLike<unknown>> | null | undefined;
    try {
      if (typeof candidate?.[Symbol.iterator] === "function")
        return (candidate as Iterable<unknown>)[Symbol.iterator]();
    } catch (thrown) {
      throw this.threw(at, thrown, row);
    }
    if (typeof candidate?.then === "function") throw this.promised(at, candidate as PromiseLike<unknown>);
    const problem = `the function must return an array or another iterable, but gave ${show(result)} for ${show(row)}`;
    throw this.#refuse(at, "RDD_NOT_ITERABLE", `${problem}. Return [] for no rows, or use map for one.`);
  }

  #refuse(at: number, code: `RDD_${string}`, message: string): TaskFailure {
    return blame(new Refusal(code, message), this.#sites[at]);
  }
}

import type { Emitted, Form, TaskContext } from "../graph/kernel.js";
import type { StepKind } from "../graph/node.js";
import { rowBytes } from "../storage/block-builder.js";
import {
  BATCH_ROWS,
  type Batch,
  concatenated,
  isPause,
  joined,
  type Pairs,
  rows,
  type Stream,
} from "../support/batch.js";
import { MB } from "../support/bytes.js";
import { compileFor } from "../support/compile.js";
import { type CallSite, Refusal, RowFailure, show } from "../support/errors.js";
import { Bookmark, type InputForm, loopSource } from "./loop-source.js";
import { blame, type TaskFailure } from "./task-failure.js";

export interface ReadyStep {
  readonly kind: StepKind;
  readonly site: CallSite;
  readonly fn: unknown;
}

/** Who reads a stream, and in what form. */
export interface Consumer {
  readonly form: Form;
  readonly site: CallSite;
}

type Loop = (input: Emitted, mark: Bookmark, limit: number, functions: readonly unknown[], faults: Faults) => Batch;

/** Runs steps as one loop and gives the consumer its form. With no steps, it only converts. */
export function* fuse(
  input: Stream<Emitted>,
  steps: readonly ReadyStep[],
  consumer: Consumer,
  task: TaskContext,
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
    const form = formOf(item);
    const isReady = form === consumer.form || (consumer.form === "either" && (form === "rows" || form === "pairs"));
    if (isReady && steps.length === 0) {
      pace.pass(item as Batch);
      yield item as Batch;
      continue;
    }
    // One item can be a whole partition, such as a generator's.
    const source = "iterable" in item && Array.isArray(item.iterable) ? rows(item.iterable) : item;
    const loop = loopFor(formOf(source));
    const mark = new Bookmark("iterable" in source ? source.iterable[Symbol.iterator]() : undefined);
    try {
      while (!mark.isDone) {
        const batch = pace.fill((limit) => loop(source, mark, limit, functions, faults), mark);
        if (batch.values.length === 0) continue;
        yield batch;
        const breath = task.pulse();
        if (breath) yield breath;
      }
    } finally {
      mark.close();
    }
  }
}

function formOf(item: Emitted): InputForm {
  if ("iterable" in item) return "iterable";
  if ("lefts" in item) return "matches";
  return item.keys === undefined ? "rows" : "pairs";
}

const BATCH_HEAP_BYTES = 1 * MB;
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
  fill(run: (limit: number) => Batch, mark: Bookmark): Batch {
    const { pins, batchRows } = this.#task;
    const wanted = Math.min(this.#rows, batchRows);
    const step = pins.isSuspected || this.#rowsMade < BATCH_ROWS ? WATCHED_ROWS : wanted;
    const parts: Batch[] = [];
    for (let left = wanted; left > 0 && !mark.isDone; left -= step)
      parts.push(this.#checked(run(Math.min(left, step))));
    const batch = parts.length === 1 ? parts[0] : whole(parts);
    if (batch.values.length === 0 || batchRows === 1) return batch;
    const bytes = rowBytes(batch);
    pins.count(batch.values.length * bytes);
    this.#rowsMade += batch.values.length;
    this.#rows = Math.min(8 * wanted, Math.ceil(BATCH_HEAP_BYTES / bytes));
    return batch;
  }

  /** For a batch that needs no loop. */
  pass(batch: Batch): void {
    this.#task.pins.count(batch.values.length * rowBytes(batch));
    this.#checked(batch);
  }

  #checked(batch: Batch): Batch {
    const { pins } = this.#task;
    this.#rowsUnchecked += batch.values.length;
    if (this.#rowsUnchecked < WATCHED_ROWS && !pins.isSuspected) return batch;
    this.#rowsUnchecked = 0;
    pins.check(batch);
    return batch;
  }
}

function whole(parts: readonly Batch[]): Batch {
  return parts[0].keys ? joined(parts as Pairs[]) : rows(concatenated(parts.map(({ values }) => values)));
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

import { type CallSite, Refusal, RowFailure, show } from "../../support/errors.js";
import { blame, type TaskFailure } from "../task-failure.js";

/** The errors of a loop. `at` counts its steps, and then its consumer. */
export class Faults {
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

  reused(at: number, row: unknown): TaskFailure {
    const problem = `a function before it gives one object for many rows and keeps changing it, now to ${show(row)}`;
    const remedy = "Make a new object for each row, as with { ...row }";
    return this.#refuse(at, "RDD_REUSED_ROW", `${problem}, so the earlier rows have lost their values. ${remedy}.`);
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

import { type CallSite, RddError, show } from "../support/errors.js";
import { copyOfSum, type Summing } from "./summing.js";

/** An accumulator's total, which only the driver has. */
export class Total {
  readonly #summing: Summing;
  readonly #site: CallSite;
  #sum: unknown;
  /** Stages that run side by side end in any order, so their sums wait here to be merged in a fixed one. */
  readonly #waiting: { readonly rank: number; readonly sum: unknown }[] = [];
  /** What readers are given, since later merges may change the sum in place. */
  #copy: { readonly value: unknown } | undefined;
  #failure: RddError | undefined;

  constructor(summing: Summing, initial: unknown, site: CallSite) {
    this.#summing = summing;
    this.#sum = initial;
    this.#site = site;
  }

  read(): unknown {
    this.settle();
    this.#copy ??= { value: copyOfSum(this.#sum) };
    return this.#copy.value;
  }

  add(item: unknown): void {
    this.settle();
    this.#copy = undefined;
    this.#sum = this.#summing.add(this.#sum, item);
  }

  /** Takes a task's sum. Those of one rank are merged in the order that they came. */
  receive(sum: unknown, rank: number): void {
    if (!this.#failure) this.#waiting.push({ rank, sum });
  }

  /** Merges what is waiting. Once a merge has failed, the total lacks something, so this throws for good. */
  settle(): void {
    try {
      for (const { sum } of this.#waiting.splice(0).sort((a, b) => a.rank - b.rank)) {
        this.#copy = undefined;
        this.#sum = this.#summing.merge(this.#sum, sum);
      }
    } catch (cause) {
      const problem = `its total is lost, because a merge failed: ${cause instanceof Error ? cause.message : show(cause)}`;
      this.#failure = new RddError(problem, { code: "RDD_ACCUMULATOR", site: this.#site, cause, thrown: cause });
    }
    if (this.#failure) throw this.#failure;
  }
}

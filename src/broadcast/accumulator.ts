import { AS_HANDLE, type Handle } from "../closure/handles.js";
import { callSite } from "../support/call-site.js";
import { RddError, Refusal, show } from "../support/errors.js";
import { register, registered } from "./registry.js";
import { type AccumulatorUpdates, currentScope } from "./task-scope.js";

/**
 * A total that tasks add to and the driver reads. Each task counts once, however often it was retried or its output
 * recomputed. An RDD that a job uses twice, as a self-join does, is computed and counted twice unless it is cached. Make
 * one with {@link Context.accumulator}.
 * @group Shared values
 */
export class Accumulator<T extends number | bigint = number> {
  readonly #id: number;
  readonly #zero: T;
  #total: T;
  #hasWarned = false;

  /** @internal */
  constructor(initial: T, id?: number) {
    this.#id = id ?? register(this);
    this.#zero = (typeof initial === "bigint" ? 0n : 0) as T;
    this.#total = initial;
  }

  /** The total of every stage that has finished. Only the driver can read it. */
  get value(): T {
    if (currentScope() === undefined) return this.#total;
    const remedy = "Read it on the driver after the action, or broadcast the value that tasks need";
    throw new Refusal("RDD_ACCUMULATOR", `a task can add to an accumulator but cannot read it. ${remedy}.`);
  }

  /** Adds to the total: at once on the driver, and from a task when its stage finishes. */
  add(amount: T): void {
    const scope = currentScope();
    if (typeof amount !== typeof this.#zero) {
      const problem = `this accumulator adds ${typeof this.#zero}s, but was given ${show(amount)}. Convert it first.`;
      if (scope) throw new Refusal("RDD_ACCUMULATOR", problem);
      throw new RddError(problem, { code: "RDD_ACCUMULATOR", site: callSite("add", 1) });
    }
    const task = scope?.creditor();
    if (task === undefined) this.#total = sum(this.#total, amount);
    else if (task === "late") this.#warnOfLateUpdate();
    else if (task !== "failed") task.updates.set(this.#id, sum(task.updates.get(this.#id) ?? this.#zero, amount));
  }

  /** A throw here, in a callback that nobody waits for, would end the program. */
  #warnOfLateUpdate(): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const problem = "an accumulator was updated after its task had ended, and that update is not counted";
    console.warn(`rdd-ts: ${problem}. Have the task wait for the call: return its promise, as in mapAsync.`);
  }

  /** @internal */
  [AS_HANDLE](): Handle {
    return { kind: "accumulator", id: this.#id, state: this.#zero };
  }

  /** @internal */
  static commit(updates: AccumulatorUpdates): void {
    for (const [id, amount] of updates) {
      const accumulator = registered(id) as Accumulator<number | bigint> | undefined;
      if (accumulator) accumulator.#total = sum(accumulator.#total, amount);
    }
  }
}

function sum<T extends number | bigint>(a: T, b: T): T {
  return ((a as number) + (b as number)) as T;
}

import { AS_HANDLE, type Handle } from "../closure/handles.js";
import { callSite } from "../support/call-site.js";
import { attribute } from "../support/errors.js";
import { register } from "./registry.js";
import { badSum, type Summing, type SumRecipe, summingOf } from "./summing.js";
import { currentScope, type TaskSums } from "./task-scope.js";
import { Total } from "./total.js";

/**
 * A total that tasks add to and the driver reads. Each task counts once, however often it was retried or its output
 * recomputed. An RDD that a job uses twice, as a self-join does, is computed and counted twice unless it is cached. Make
 * one with {@link Context.accumulator} or {@link Context.collectionAccumulator}.
 * @typeParam T - the total
 * @typeParam Item - what is added to it
 * @group Shared values
 */
export class Accumulator<T = number, Item = T> {
  /** @internal Of use only on the driver. */
  readonly total: Total;
  readonly #id: number;
  readonly #recipe: SumRecipe;
  readonly #summing: Summing;
  #hasWarned = false;

  /** @internal */
  constructor(recipe: SumRecipe, source: { readonly initial: T } | { readonly id: number }) {
    this.#id = "id" in source ? source.id : register(this);
    this.#recipe = recipe;
    this.#summing = summingOf(recipe);
    this.total = new Total(this.#summing, "initial" in source ? source.initial : undefined, recipe.site);
  }

  /** The total of every stage that has finished. Later additions do not change what it gave. Only the driver can read it. */
  get value(): T {
    if (currentScope() === undefined) return this.total.read() as T;
    const remedy = "Read it on the driver after the action, or broadcast the value that tasks need";
    throw badSum(`a task can add to an accumulator but cannot read it. ${remedy}.`);
  }

  /** Adds to the total: at once on the driver, and from a task when its stage finishes. */
  add(amount: Item): void {
    const task = currentScope()?.creditor();
    if (task === "late") this.#warnOfLateUpdate();
    else if (typeof task === "object") this.#addInTask(task.sums, amount);
    else if (task === undefined) {
      try {
        this.total.add(amount);
      } catch (error) {
        throw attribute(error, callSite("add", 1));
      }
    }
  }

  #addInTask(sums: TaskSums, amount: Item): void {
    const [own, summing] = [sums.get(this.#id), this.#summing];
    if (own) own.sum = summing.add(own.sum, amount);
    else sums.set(this.#id, { sum: summing.add(summing.zero(), amount), summing, site: this.#recipe.site });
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
    return { kind: "accumulator", id: this.#id, state: this.#recipe };
  }
}

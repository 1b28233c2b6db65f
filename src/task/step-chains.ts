import type { Callable } from "../closure/reflection.js";
import { isRowByRow } from "../compiler/partition-loop.js";
import { mapPartitionsKernel } from "../kernels/per-partition.js";
import type { LoadedPlan } from "./loaded-plan.js";
import type { Operation } from "./plan.js";
import type { RunStep } from "./step-run.js";

/** A plan's operations as steps, worked out once for all of its tasks on a worker. */
export class StepChains {
  static readonly #ofPlan = new WeakMap<LoadedPlan, StepChains>();
  readonly #plan: LoadedPlan;
  readonly #steps = new Map<number, readonly RunStep[] | undefined>();
  readonly #chains = new Map<string, readonly RunStep[]>();

  private constructor(plan: LoadedPlan) {
    this.#plan = plan;
  }

  static of(plan: LoadedPlan): StepChains {
    if (!StepChains.#ofPlan.has(plan)) StepChains.#ofPlan.set(plan, new StepChains(plan));
    return StepChains.#ofPlan.get(plan) as StepChains;
  }

  /** Undefined for a kernel that is no step in disguise. */
  stepsOf(operation: number): readonly RunStep[] | undefined {
    if (!this.#steps.has(operation)) this.#steps.set(operation, this.#asSteps(this.#plan.operations[operation]));
    return this.#steps.get(operation);
  }

  /** The steps of several operations, one after another. */
  chain(operations: readonly number[]): readonly RunStep[] {
    const name = operations.join();
    if (!this.#chains.has(name))
      this.#chains.set(
        name,
        operations.flatMap((operation) => this.stepsOf(operation) ?? []),
      );
    return this.#chains.get(name) as readonly RunStep[];
  }

  #asSteps(operation: Operation): RunStep[] | undefined {
    const { revived, isOptimized } = this.#plan;
    if (operation.kind === "steps") {
      return operation.steps.map((step, at) => ({
        ...step,
        fn: step.fn === undefined ? undefined : revived[step.fn].value,
        beginsLoop: at === 0,
      }));
    }
    const { kernel, plainArgs, shippedArgs, site, demand } = operation;
    if (!isOptimized || kernel !== mapPartitionsKernel.name || plainArgs.withIndex) return undefined;
    const fn = revived[shippedArgs.f].value as Callable;
    return isRowByRow(fn) ? [{ kind: "partitionLoop", site, fn, demand, beginsLoop: true }] : undefined;
  }
}

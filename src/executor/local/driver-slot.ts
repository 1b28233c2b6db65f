import { setImmediate } from "node:timers/promises";
import { breath, type Pause } from "../../columns/stream.js";
import { type LoadedPlan, loadPlan } from "../../task/loaded-plan.js";
import {
  type Attempt,
  type AttemptLink,
  type AttemptResult,
  type Gauge,
  newGauge,
  runAttempt,
  type Storage,
} from "./attempt.js";
import type { Slot, StageRun } from "./slot.js";

/** How long a task may keep timers and signals from their turn. */
const BREATH_MS = 50;

/** Runs tasks on the driver's own thread: all of them under `"inline"`, and otherwise those that cannot travel. */
export class DriverSlot implements Slot {
  readonly gauge: Gauge = newGauge();
  readonly #storage: Storage;
  readonly #owner: object;
  readonly #plans = new WeakMap<StageRun, LoadedPlan>();

  /** @param owner stands for the context */
  constructor(storage: Storage, owner: object) {
    this.#owner = owner;
    this.#storage = storage;
  }

  run(run: StageRun, attempt: Attempt, link: AttemptLink): Promise<AttemptResult> {
    let lastBreath = performance.now();
    const pulse = (): Pause | undefined => {
      link.signal.throwIfAborted();
      if (performance.now() - lastBreath < BREATH_MS) return undefined;
      lastBreath = performance.now();
      return breath();
    };
    return runAttempt(this.#storage, run.setup, this.#load(run), attempt, {
      ...link,
      pulse,
      gauge: this.gauge,
      worker: "driver",
      owner: this.#owner,
    });
  }

  async #load(run: StageRun): Promise<LoadedPlan> {
    // Timers, signals and the workers' messages get a turn between tasks.
    await setImmediate();
    const plan = this.#plans.get(run) ?? (await loadPlan(run.stage.plan, run.stage.driverValues));
    this.#plans.set(run, plan);
    return plan;
  }

  warmUp(): void {}

  forgetRun(): void {}

  forgetBroadcast(): void {}

  releasePerWorker(): void {}

  async stop(): Promise<void> {}
}

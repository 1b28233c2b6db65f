import type { Stage } from "../executor.js";
import type { Attempt, AttemptLink, AttemptResult, Gauge, StageSetup } from "./attempt.js";

/** One run of some of a stage's tasks. Slots prepare once for each. */
export interface StageRun {
  readonly id: number;
  readonly stage: Stage;
  readonly setup: StageSetup;
  readonly broadcasts: ReadonlyMap<number, Uint8Array>;
}

/** A thread that runs one task at a time. */
export interface Slot {
  readonly gauge: Gauge;
  /** Never rejects, and settles only when the attempt can no longer touch storage. The signal asks it to end early. */
  run(run: StageRun, attempt: Attempt, link: AttemptLink): Promise<AttemptResult>;
  /** Gets ready ahead of the first task. */
  warmUp(): void;
  forgetRun(id: number): void;
  forgetBroadcast(id: number): void;
  releasePerWorker(id: number): void;
  /** Disposes its `perWorker` values, and ends. */
  stop(): Promise<void>;
}

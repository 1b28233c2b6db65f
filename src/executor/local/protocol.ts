import type { ArenaMemory } from "../../storage/arena.js";
import type { Attempt, StageSetup } from "./attempt.js";

export interface WorkerSettings {
  readonly arena: ArenaMemory;
  readonly folder: string;
}

/** What a worker is told once for each run. It holds only the broadcasts that this worker lacks. */
export interface RunBriefing {
  readonly plan: Uint8Array;
  readonly setup: StageSetup;
  readonly broadcasts: ReadonlyMap<number, Uint8Array>;
}

/** A worker answers each attempt with an `AttemptResult`, and nothing else. */
export type ToWorker =
  | {
      readonly kind: "attempt";
      readonly run: number;
      readonly attempt: Attempt;
      readonly briefing?: RunBriefing | undefined;
    }
  | { readonly kind: "forgetRun" | "forgetBroadcast"; readonly id: number };

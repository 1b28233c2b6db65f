import type { ClassDefinition } from "../../closure/classes.js";
import type { ArenaMemory } from "../../storage/arena.js";
import type { Attempt, AttemptResult, StageSetup } from "./attempt.js";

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

export type ToWorker =
  | AttemptOrder
  | { readonly kind: "abort" | "blockTaken"; readonly id: number }
  | { readonly kind: "forgetRun" | "forgetBroadcast"; readonly id: number };

export interface AttemptOrder {
  readonly kind: "attempt";
  readonly run: number;
  readonly attempt: Attempt;
  readonly isStreamed: boolean;
  readonly briefing: RunBriefing | undefined;
}

/** A worker answers an attempt with its result, after any blocks that it streams. */
export type FromWorker = AttemptResult | { readonly block: Uint8Array; readonly classes: readonly ClassDefinition[] };

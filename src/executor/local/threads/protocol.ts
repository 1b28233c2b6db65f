import type { ClassDefinition } from "../../../closure/classes.js";
import type { ArenaMemory } from "../../../storage/arena.js";
import type { ScratchPlace } from "../../../storage/scratch-folder.js";
import type { MemorySettings } from "../../../storage/task-memory.js";
import type { StrayError } from "../../stray-errors.js";
import type { Attempt, AttemptResult, Gauge, StageSetup } from "../attempt.js";

/** What of the user's would be lost with a worker: nothing, what `setup` or a `perWorker` made, or values to dispose too. */
export const Holdings = { Nothing: 0, SetUp: 1, Disposables: 2 } as const;

export interface WorkerSettings {
  readonly arena: ArenaMemory;
  readonly place: ScratchPlace;
  readonly memory: MemorySettings;
  /** The id of an attempt that should stop. It is in shared memory, because a busy worker reads no message. */
  readonly cancelled: Int32Array;
  /** Its {@link Holdings}, as of its latest task. */
  readonly holdings: Int32Array;
  readonly gauge: Gauge;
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
  | { readonly kind: "forgetRuns"; readonly finishedRuns: readonly number[] }
  | { readonly kind: "forgetBroadcast" | "releasePerWorker"; readonly id: number }
  | { readonly kind: "stop" };

export interface AttemptOrder {
  readonly kind: "attempt";
  readonly run: number;
  readonly attempt: Attempt;
  readonly isStreamed: boolean;
  readonly finishedRuns: readonly number[];
  readonly briefing: RunBriefing | undefined;
}

/** A worker answers an attempt with its result, after any blocks that it streams. */
export type Answer = AttemptResult | { readonly block: Uint8Array; readonly classes: readonly ClassDefinition[] };

export type FromWorker =
  | Answer
  | { readonly madeScratch: true }
  | { readonly stray: StrayError }
  /** Whether timers, requests or connections that tasks started are still open. */
  | { readonly hasLeftovers: boolean };

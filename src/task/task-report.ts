import type { AccumulatorUpdates } from "../broadcast/task-sums.js";
import type { ClassDefinition } from "../closure/classes.js";
import type { HotKey } from "../shuffle/placement/key-sampler.js";
import type { Counters } from "../support/counters.js";
import { type CallSite, Refusal } from "../support/errors.js";

/** How one run of steps, or one fold, fared in a task. */
export interface LoopReport {
  readonly functions: readonly {
    readonly site: CallSite;
    readonly isCompiled: boolean;
    /** What kept it from being compiled, or else what in it may send a row to the slow path. */
    readonly reason: string | undefined;
  }[];
  /** The rows that it was given, and those of them that ran as written from the start. */
  readonly rows: number;
  readonly slowRows: number;
  /** The generated code. */
  readonly source: string | undefined;
}

export interface TaskProgress {
  /** From sources, shuffles and caches. */
  readonly rowsRead: number;
  readonly spilledBytes: number;
}

export type PushBlock = (block: Uint8Array, classes: readonly ClassDefinition[]) => Promise<void>;

export interface TaskReport extends TaskProgress {
  readonly partition: number;
  /** What it wrote. */
  readonly bytes: number;
  readonly rows: number;
  /** The same for each partition of a shuffle, until the scheduler has added it to the stage's. */
  spread?: { readonly bytes: Float64Array; readonly rows: Float64Array } | undefined;
  /** About what its rows take once they are decoded. */
  readonly heapBytes: number;
  readonly accumulators: AccumulatorUpdates;
  readonly counters: Counters;
  /** The classes of the instances in its output. */
  readonly classes: readonly ClassDefinition[];
  readonly hotKey: HotKey | undefined;
  loops?: readonly LoopReport[] | undefined;
  readonly worker: string;
  /** In milliseconds since 1970. */
  readonly startedAt: number;
  readonly milliseconds: number;
}

/** An attempt at a task that threw, or whose worker died. */
export interface FailedAttempt extends Pick<TaskReport, "partition" | "startedAt" | "milliseconds"> {
  /** Unknown if it died. */
  readonly worker: string | undefined;
  readonly message: string;
}

export interface ResultSize {
  readonly bytes: number;
  readonly heapBytes: number;
}

/** Whoever set the limit says what it means. The cause is the number of bytes that were seen. */
export function refuseOverLimit(size: ResultSize, limit: ResultSize | undefined): void {
  if (limit === undefined || (size.bytes <= limit.bytes && size.heapBytes <= limit.heapBytes)) return;
  throw new Refusal("RDD_OVER_LIMIT", "the result is over its limit", { cause: size.bytes });
}

export function bytesOverLimit(error: unknown): number | undefined {
  const { code, cause } = (error ?? {}) as Partial<Refusal>;
  return code === "RDD_OVER_LIMIT" ? (cause as number) : undefined;
}

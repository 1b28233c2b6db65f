import type { TaskOutput } from "../../storage/task-output.js";
import type { Stage, Task } from "../executor.js";
import type { Gauge } from "./attempt.js";

/** A stage with what its tasks wrote. It keeps the stages that it read, so that any of that can be computed again. */
export class StoredStage {
  readonly stage: Stage;
  readonly inputs: ReadonlyMap<number, StoredStage>;
  readonly broadcasts: ReadonlyMap<number, Uint8Array>;
  /** By the partition of the task. */
  readonly outputs = new Map<number, TaskOutput>();
  /** Of outputs that are gone, to tell whether computing one again gave the same. */
  readonly fingerprints = new Map<number, number>();
  /** Replaced outputs that a running task may still be reading. */
  readonly retired: TaskOutput[] = [];
  /** Stops each run of its tasks that is under way. */
  readonly runs = new Set<AbortController>();
  /** Jobs that have handed rows made from it to the user, and may come back for more. */
  readonly servedJobs = new Set<AbortController>();
  /** How many runs are writing or reading it. While any is, its blocks stay where they are. */
  pins = 0;
  /** How many runs have been handed their inputs' blocks, and have tasks running or queued. */
  briefedRuns = 0;
  /** Of the slots that are running its tasks. */
  readonly gauges = new Set<Gauge>();
  isReleased = false;
  /** Repairs take turns, so that two readers do not both recompute one output. */
  repairs: Promise<unknown> = Promise.resolve();

  constructor(stage: Stage, inputs: ReadonlyMap<number, StoredStage>, broadcasts: ReadonlyMap<number, Uint8Array>) {
    this.stage = stage;
    this.inputs = inputs;
    this.broadcasts = broadcasts;
  }

  get level(): string | undefined {
    return this.stage.output.kind === "cache" ? this.stage.output.level : undefined;
  }

  noteServed(job: AbortController): void {
    for (const earlier of this.servedJobs) if (earlier.signal.aborted) this.servedJobs.delete(earlier);
    this.servedJobs.add(job);
  }

  /** The tasks whose output is needed for these partitions, and is not there. A shuffle's partition needs them all. */
  missingFor(partitions?: ReadonlySet<number>): Task[] {
    const { tasks, output } = this.stage;
    if (this.outputs.size === tasks.length) return [];
    const isNeeded = (partition: number): boolean => output.kind === "shuffle" || (partitions?.has(partition) ?? true);
    return tasks.filter(({ partition }) => isNeeded(partition) && !this.outputs.has(partition));
  }

  /** The partitions of each earlier stage that some of its tasks read. */
  needsOf(tasks: readonly Task[]): Map<StoredStage, Set<number>> {
    const needs = new Map<StoredStage, Set<number>>();
    for (const input of tasks.flatMap((task) => task.inputs)) {
      if (!("stage" in input)) continue;
      const source = this.inputs.get(input.stage) as StoredStage;
      needs.set(source, (needs.get(source) ?? new Set()).add(input.partition));
    }
    return needs;
  }
}

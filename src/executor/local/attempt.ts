import { onWorker, TaskScope } from "../../broadcast/task-scope.js";
import type { Pause } from "../../columns/stream.js";
import type { Arena } from "../../storage/arena.js";
import { BlockFile } from "../../storage/block-file.js";
import { removeFile } from "../../storage/removal.js";
import type { Scratch } from "../../storage/scratch-folder.js";
import type { MemorySettings } from "../../storage/task-memory.js";
import { readPartition, type TaskOutput, TaskOutputWriter } from "../../storage/task-output.js";
import type { CallSite } from "../../support/errors.js";
import type { LoadedPlan } from "../../task/loaded-plan.js";
import { runTask } from "../../task/run-task.js";
import { blame, type FailureReport, reportFailure } from "../../task/task-failure.js";
import type { PushBlock, TaskReport } from "../../task/task-report.js";
import type { Task } from "../executor.js";

/** Where a thread keeps blocks. */
export interface Storage {
  readonly arena: Arena;
  readonly scratch: Scratch;
  readonly memory: MemorySettings;
}

/** A finished stage's blocks, by the partition of the task that wrote them. */
export interface StageBlocks {
  readonly isShuffle: boolean;
  readonly byTask: ReadonlyMap<number, TaskOutput>;
}

/** What every attempt of a stage needs. */
export interface StageSetup {
  readonly site: CallSite;
  readonly toDisk: boolean;
  readonly inputs: ReadonlyMap<number, StageBlocks>;
}

export interface Attempt {
  /** Unique in the context. It owns the attempt's pages and names its file. */
  readonly id: number;
  readonly task: Task;
}

/** How a running attempt hears from the driver and streams to it. */
export interface AttemptLink {
  readonly signal: AbortSignal;
  readonly push?: PushBlock | undefined;
}

export type AttemptResult =
  | { readonly report: TaskReport; readonly output: TaskOutput }
  | { readonly failure: FailureReport; readonly worker?: string };

/** The rows that a slot's task has read and the bytes that it has spilled, in shared memory, for the driver to look at. */
export type Gauge = Float64Array;

export function newGauge(): Gauge {
  return new Float64Array(new SharedArrayBuffer(16));
}

export function outputFile(scratch: Scratch, attempt: number): BlockFile {
  return new BlockFile(scratch, `output-${attempt}`);
}

export function spillFile(scratch: Scratch, attempt: number): BlockFile {
  return new BlockFile(scratch, `spill-${attempt}`);
}

function blocksOf(arena: Arena, { isShuffle, byTask }: StageBlocks, partition: number): Iterable<Uint8Array> {
  const outputs = (): TaskOutput[] => (isShuffle ? [...byTask.values()] : [byTask.get(partition) as TaskOutput]);
  return { [Symbol.iterator]: () => readPartition(arena, outputs(), partition) };
}

/** Runs a task against the context's storage, on whichever thread calls it. */
export async function runAttempt(
  { arena, scratch, memory }: Storage,
  setup: StageSetup,
  plan: Promise<LoadedPlan>,
  { id, task }: Attempt,
  {
    gauge,
    pulse,
    owner,
    ...link
  }: AttemptLink & {
    readonly worker: string;
    readonly owner?: object;
    readonly gauge: Gauge;
    pulse(): Pause | undefined;
  },
): Promise<AttemptResult> {
  const [overflow, spill] = [outputFile(scratch, id), spillFile(scratch, id)];
  const writer = new TaskOutputWriter(setup.toDisk ? undefined : arena, id, overflow);
  const report = (rowsRead: number): Pause | undefined => {
    gauge[0] = rowsRead;
    gauge[1] = spill.bytes + (setup.toDisk ? 0 : overflow.bytes);
    return pulse();
  };
  const inputs = task.inputs.map((input) =>
    "blocks" in input ? input.blocks : blocksOf(arena, setup.inputs.get(input.stage) as StageBlocks, input.partition),
  );
  try {
    const emit = (partition: number, block: Uint8Array): void => writer.add(partition, block);
    const host = { partition: task.partition, inputs, memory, spillFile: spill, emit, pulse: report, ...link };
    const done = await new TaskScope(owner).run(async () => runTask(await plan, host));
    const output = writer.close();
    return { report: { ...done, spilledBytes: done.spilledBytes + (setup.toDisk ? 0 : output.fileBytes) }, output };
  } catch (error) {
    writer.close();
    return { failure: reportFailure(blame(error, setup.site), onWorker()), worker: link.worker };
  } finally {
    spill.close();
    if (spill.bytes > 0) removeFile(spill.path);
  }
}

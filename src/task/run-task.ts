import { ClassLog } from "../broadcast/class-log.js";
import { inTaskScope, type TaskSums } from "../broadcast/task-scope.js";
import { packSums } from "../broadcast/task-sums.js";
import { lossless } from "../closure/recording/lossless.js";
import { BATCH_ROWS, type Pairs, pairsOf } from "../columns/batch.js";
import { demandOfPosition, pairDemand } from "../columns/demand.js";
import { isPause, type Pause } from "../columns/stream.js";
import { narrowed } from "../columns/typed.js";
import { LoopLog } from "../compiler/loop-log.js";
import type { TaskContext } from "../graph/kernel.js";
import type { Partitioner } from "../partitioner/partitioner.js";
import { KeySampler } from "../shuffle/placement/key-sampler.js";
import { placeBy } from "../shuffle/placement/place.js";
import { BlockBuilder, type BlockSink } from "../storage/block-builder.js";
import type { BlockFile } from "../storage/block-file.js";
import { PortableBuilder } from "../storage/portable-builder.js";
import { SubstringPins } from "../storage/substring-pins.js";
import { type MemorySettings, TaskMemory } from "../storage/task-memory.js";
import { untilAborted } from "../support/abort-signals.js";
import { addTo, type Counters } from "../support/counters.js";
import { sum } from "../support/sums.js";
import { type LoadedPlan, refuseLostWrites } from "./loaded-plan.js";
import { loopReportsOf } from "./loop-report.js";
import { Outbox } from "./outbox.js";
import type { Route } from "./plan.js";
import { RouteReader } from "./route-reader.js";
import { blame } from "./task-failure.js";
import { type PushBlock, refuseOverLimit, type TaskReport } from "./task-report.js";

/** What an executor gives a task. */
export interface TaskHost {
  readonly partition: number;
  /** Synchronous, independent and repeatable; each in the order of the tasks that wrote it. */
  readonly inputs: readonly Iterable<Uint8Array>[];
  readonly memory: MemorySettings;
  readonly spillFile: BlockFile;
  readonly signal: AbortSignal;
  /** See {@link TaskContext.pulse}. A signal cannot reach a task that never waits. */
  pulse(rowsRead: number): Pause | undefined;
  /** Names the thread or process, for people. */
  readonly worker: string;
  /** The block's bytes are valid only during the call. */
  emit(partition: number, block: Uint8Array): void;
  /** For a streamed result, takes the blocks in place of `emit`. */
  readonly push?: PushBlock | undefined;
}

/** A task is a pure function of a plan, a partition and input blocks. Rejects with a `TaskFailure`. */
export async function runTask(plan: LoadedPlan, host: TaskHost): Promise<TaskReport> {
  const start = performance.now();
  const { partition, signal, spillFile, worker } = host;
  const { site, shuffle, limit, demand } = plan.output;
  const buckets = shuffle?.partitions ?? 1;
  const [bytes, rows] = [new Float64Array(buckets), new Float64Array(buckets)];
  const sums: TaskSums = new Map();
  const classes = new ClassLog();
  const counters: Counters = new Map();
  const memory = new TaskMemory(host.memory);
  const task: TaskContext = {
    classes,
    memory,
    pins: new SubstringPins(memory.limit),
    spillFile,
    textRead: 0,
    rowsRead: 0,
    pulse: () => host.pulse(task.rowsRead),
    batchRows: BATCH_ROWS,
    signal,
    isOptimized: plan.isOptimized,
    loops: plan.isOptimized ? new LoopLog() : undefined,
    count: (id, name, amount) => addTo(counters, id, name, amount),
  };
  const outbox = host.push && new Outbox(host.push, classes, signal);

  const sink: BlockSink = (bucket, block, rowCount) => {
    bytes[bucket] += block.length;
    rows[bucket] += rowCount;
    if (limit) refuseOverLimit({ bytes: bytes[0], heapBytes: builder.heapBytes }, limit);
    if (outbox) outbox.add(block);
    else host.emit(shuffle ? bucket : partition, block);
  };
  const builder = plan.output.isMeasured
    ? new PortableBuilder(classes, sink)
    : BlockBuilder.within(
        task,
        buckets,
        sink,
        plan.output.isLossless ? lossless(classes) : classes,
        shuffle && pairDemand("all", demandOfPosition(demand, 1)),
      );

  const sampler = new KeySampler();
  const pump = async (): Promise<void> => {
    const place =
      shuffle &&
      placeBy(plan.revived[shuffle.partitioner].value as Partitioner, buckets / shuffle.slices, shuffle.slices);
    const reader = new RouteReader(plan, plan.routes.get(partition) as Route, host.inputs, task);
    for (const item of reader.read({ form: shuffle ? "pairs" : "columns", site, copies: !plan.output.isLossless })) {
      if (isPause(item)) {
        await item;
      } else {
        if (place) {
          const [given, values] = (item as Pairs).items;
          const keys = narrowed(given);
          builder.add(pairsOf(keys, values), place(keys));
          sampler.add(keys);
        } else builder.add(item);
        // A stream's first rows leave at once, and its blocks grow from there.
        if (outbox && 4 * builder.waitingRows > rows[0]) builder.flush();
        if (outbox?.isFilled) await outbox.send();
      }
      signal.throwIfAborted();
    }
    builder.flush();
    await outbox?.finish();
  };

  try {
    await untilAborted(inTaskScope(sums, pump), signal);
    refuseLostWrites(plan);
    const milliseconds = performance.now() - start;
    return {
      partition,
      bytes: sum(bytes),
      rows: sum(rows),
      spread: shuffle && { bytes, rows },
      heapBytes: builder.heapBytes,
      spilledBytes: spillFile.bytes,
      accumulators: packSums(sums),
      counters,
      classes: classes.definitions(),
      rowsRead: task.rowsRead,
      hotKey: sampler.hottest(),
      loops: task.loops && loopReportsOf(task.loops, plan),
      worker,
      startedAt: performance.timeOrigin + start,
      milliseconds,
    };
  } catch (error) {
    throw blame(error, site);
  }
}

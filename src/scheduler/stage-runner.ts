import { Accumulator } from "../broadcast/accumulator.js";
import { Broadcast } from "../broadcast/broadcast.js";
import { registered } from "../broadcast/registry.js";
import { type ClassDefinition, definitionOf } from "../closure/classes.js";
import type { Executor, Stage, StageOutcome, StageOutput, TaskInput } from "../executor/executor.js";
import { encodePlan, type PlanOutput, type Route } from "../executor/plan.js";
import type { CacheUsage } from "../graph/job.js";
import { everyPartition, type Node, type Read, type Shuffle } from "../graph/node.js";
import type { Shipped } from "../graph/shipped.js";
import type { StorageLevel } from "../storage/storage-level.js";
import type { CallSite } from "../support/errors.js";
import { uniqueId } from "../support/unique-id.js";
import type { JobLog, StageTally } from "./job-log.js";
import { SharedWork } from "./shared-work.js";
import { StageCutter } from "./stage-cutter.js";

/** On whose behalf work runs: the job that records it, the stage that it counts within, and what cancels it. */
export interface Scope {
  readonly log: JobLog;
  readonly stage: StageTally;
  readonly signal: AbortSignal;
}

/** A stage's output, which the executor holds. */
export interface Output {
  readonly id: number;
  /** Encoded bytes, by partition of the output. */
  readonly bytes: ReadonlyMap<number, number>;
  readonly classes: readonly ClassDefinition[];
}

interface StageRequest {
  readonly root: Node;
  readonly partitions: readonly number[];
  readonly site: CallSite;
  readonly output: StageOutput;
  readonly placement?: Shipped;
}

/** Runs a stage after whatever it reads, and remembers shuffles and caches so that each is made once. */
export class StageRunner {
  readonly #executor: Executor;
  readonly #alwaysOnDriver: boolean;
  readonly #shuffles = new WeakMap<Shuffle, SharedWork<Output>>();
  readonly #caches = new WeakMap<Node, Map<number, SharedWork<Output>>>();
  readonly #sentBroadcasts = new WeakMap<Broadcast<unknown>, Promise<void>>();

  constructor(executor: Executor, alwaysOnDriver: boolean) {
    this.#executor = executor;
    this.#alwaysOnDriver = alwaysOnDriver;
  }

  async run(request: StageRequest, scope: Scope): Promise<Output & StageOutcome> {
    const { root, partitions, site, output } = request;
    const fillsCache = output.kind === "cache";
    const cutter = new StageCutter(root, (node) => node.storageLevel !== undefined && !(fillsCache && node === root));
    const cuts = partitions.map((partition) => cutter.cut(partition));
    const outputs = await this.#inputsFor(
      cuts.flatMap((cut) => cut.inputs),
      scope,
    );

    const classes = new Map<string, ClassDefinition>();
    const routes = new Map<number, Route>();
    const tasks = cuts.map(({ pieces, root, inputs }, index) => {
      const inputBytes = inputs.map((read) =>
        "literal" in read
          ? sum(read.literal.blocks.map((block) => block.length))
          : (outputs(read).bytes.get(read.partition) ?? 0),
      );
      routes.set(partitions[index], { pieces, root, inputBytes });
      scope.stage.shuffleReadBytes += sum(inputBytes.filter((_, input) => "shuffle" in inputs[input]));
      const located = inputs.map((read): TaskInput => {
        const used = "literal" in read ? read.literal.classTokens.map(definitionOf) : outputs(read).classes;
        for (const definition of used) classes.set(definition.token, definition);
        return "literal" in read
          ? { blocks: read.literal.blocks }
          : { stage: outputs(read).id, partition: read.partition };
      });
      return { partition: partitions[index], inputs: located };
    });

    const planOutput: PlanOutput =
      output.kind === "shuffle" && request.placement
        ? { site, shuffle: { partitioner: cutter.valueIndex(request.placement), partitions: output.partitions } }
        : { site };
    const values = cutter.values.map(({ site, capture }) => ({
      site,
      bytes: capture.travels && !this.#alwaysOnDriver ? capture.bytes : undefined,
    }));
    const onDriver = this.#alwaysOnDriver || values.some((value) => value.bytes === undefined);
    const handles = [
      ...cutter.values.flatMap((value) => value.capture.handles),
      ...[...classes.values()].flatMap((definition) => definition.handles.map(({ id }) => registered(id))),
    ];
    const stage: Stage = {
      id: uniqueId(),
      site,
      plan: encodePlan({
        values,
        operations: cutter.operations,
        routes,
        output: planOutput,
        classes: [...classes.values()],
      }),
      broadcasts: onDriver ? [] : await this.#send(handles),
      tasks,
      output,
      driverValues: onDriver ? cutter.values.map((value) => new WeakRef(value)) : undefined,
    };

    scope.signal.throwIfAborted();
    scope.stage.skipped = false;
    if (!fillsCache) scope.stage.tasks += tasks.length;
    const outcome = await this.#executor.runStage(stage, scope.signal);
    return { ...outcome, ...account(stage, outcome, scope.stage) };
  }

  async dropCache(node: Node, readersEnded: Promise<unknown>): Promise<void> {
    const fills = new Set(this.#caches.get(node)?.values());
    this.#caches.delete(node);
    await readersEnded;
    for (const output of await Promise.all(Array.from(fills, (fill) => fill.ended()))) {
      if (output) await this.#executor.release(output.id);
    }
  }

  cacheUsage(node: Node): CacheUsage | undefined {
    const sizes = [...(this.#caches.get(node) ?? [])].flatMap(
      ([partition, fill]) => fill.result?.bytes.get(partition) ?? [],
    );
    if (sizes.length === 0) return undefined;
    const onDisk = node.storageLevel === "DISK_ONLY";
    return { partitions: sizes.length, memoryBytes: onDisk ? 0 : sum(sizes), diskBytes: onDisk ? sum(sizes) : 0 };
  }

  /** Makes every missing shuffle and cached partition, side by side. Resolves to a way of finding each. */
  async #inputsFor(reads: readonly Read[], scope: Scope): Promise<(read: Read) => Output> {
    const wanted = new Map<Node, Set<number>>();
    for (const read of reads)
      if ("node" in read) wanted.set(read.node, (wanted.get(read.node) ?? new Set()).add(read.partition));
    for (const [node, partitions] of wanted) this.#fillCache(node, [...partitions], scope);

    const makers = new Map<Read, SharedWork<Output>>();
    for (const read of reads) {
      if ("shuffle" in read) makers.set(read, this.#shuffle(read.shuffle, scope));
      if ("node" in read) makers.set(read, this.#caches.get(read.node)?.get(read.partition) as SharedWork<Output>);
    }
    await Promise.all(Array.from(new Set(makers.values()), (maker) => maker.join(scope.signal)));
    return (read) => makers.get(read)?.result as Output;
  }

  #shuffle(shuffle: Shuffle, { log }: Scope): SharedWork<Output> {
    let work = this.#shuffles.get(shuffle);
    if (!work?.isViable) {
      const { mapSide: root, site, placement } = shuffle;
      const output = { kind: "shuffle", partitions: shuffle.partitioner.numPartitions } as const;
      work = new SharedWork((signal) =>
        this.#store(
          { root, partitions: everyPartition(root), site, output, placement },
          { log, stage: log.stageOf(shuffle), signal },
        ),
      );
      this.#shuffles.set(shuffle, work);
    }
    return work;
  }

  #fillCache(root: Node, wanted: readonly number[], scope: Scope): void {
    const fills = this.#caches.get(root) ?? new Map<number, SharedWork<Output>>();
    this.#caches.set(root, fills);
    const partitions = wanted.filter((partition) => !fills.get(partition)?.isViable).sort((a, b) => a - b);
    if (partitions.length === 0) return;
    const output = { kind: "cache", level: root.storageLevel as StorageLevel } as const;
    const fill = new SharedWork((signal) =>
      this.#store({ root, partitions, site: root.site, output }, { ...scope, signal }),
    );
    for (const partition of partitions) fills.set(partition, fill);
  }

  /** Keeps only what later stages need of an outcome: the reports of a wide shuffle are large. */
  async #store(request: StageRequest, scope: Scope): Promise<Output> {
    const { id, bytes, classes } = await this.run(request, scope);
    return { id, bytes, classes };
  }

  /** Resolves to the ids of the broadcasts among `handles` and within those, once the executor has them. */
  async #send(handles: readonly unknown[]): Promise<number[]> {
    const reached = new Set(handles);
    const ids: number[] = [];
    for (const handle of reached) {
      if (!(handle instanceof Broadcast) || handle.packed === undefined) continue;
      for (const inner of handle.packed.handles) reached.add(inner);
      if (!this.#sentBroadcasts.has(handle))
        this.#sentBroadcasts.set(handle, this.#executor.broadcast(handle.id, handle.packed.bytes));
      await this.#sentBroadcasts.get(handle);
      ids.push(handle.id);
    }
    return ids;
  }
}

/** Applies a finished stage's reports: to the accumulators, to the job's record, and as sizes for later stages. */
function account({ id, output }: Stage, { reports }: StageOutcome, tally: StageTally): Output {
  const totals = new Float64Array(output.kind === "shuffle" ? output.partitions : 0);
  const bytes = new Map<number, number>();
  const classes = new Map<string, ClassDefinition>();
  for (const report of reports) {
    Accumulator.commit(report.accumulators);
    tally.spilledBytes += report.spilledBytes;
    for (const definition of report.classes) classes.set(definition.token, definition);
    if (output.kind !== "shuffle") bytes.set(report.partition, report.bytes[0]);
    for (let partition = 0; partition < totals.length; partition++) {
      totals[partition] += report.bytes[partition];
      tally.shuffleWriteBytes += report.bytes[partition];
      tally.shuffleWriteRows += report.rows[partition];
    }
  }
  return { id, bytes: output.kind === "shuffle" ? new Map(totals.entries()) : bytes, classes: [...classes.values()] };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}

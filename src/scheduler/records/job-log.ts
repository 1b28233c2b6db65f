import { deliverSums } from "../../broadcast/task-sums.js";
import type { Total } from "../../broadcast/total.js";
import type { JoinCounter } from "../../graph/join-plan.js";
import { HIDDEN, isShuffle, type JoinTrace, type Node, type Shuffle, type SkipTrace } from "../../graph/node.js";
import { SIDES } from "../../join/join-type.js";
import type { Scan } from "../../optimizer/scans.js";
import { addTo, type Counters } from "../../support/counters.js";
import { type CallSite, shortSite } from "../../support/errors.js";
import { sumOf } from "../../support/sums.js";
import { postOrder } from "../../support/trampoline.js";
import type { FailedAttempt, TaskReport } from "../../task/task-report.js";
import { FunctionTotals } from "./function-totals.js";
import type { JobObserver, JobTrace, Pass } from "./job-observer.js";
import type { JobRecord, JoinRecord, Mutable, StageRecord } from "./job-record.js";
import { filesOf, sourceTraces } from "./source-totals.js";

export type StageTally = Mutable<StageRecord>;

/** Numbers a context's jobs and stages. */
export class Numbering {
  readonly #ofShuffle = new WeakMap<Shuffle, number>();
  #jobs = 0;
  #stages = 0;

  nextJob(): number {
    return this.#jobs++;
  }

  stage(shuffle?: Shuffle): number {
    const id = (shuffle && this.#ofShuffle.get(shuffle)) ?? this.#stages++;
    if (shuffle) this.#ofShuffle.set(shuffle, id);
    return id;
  }
}

/** Keeps the record of one job while it runs. Every stage starts as skipped, until it is given tasks. */
export class JobLog {
  readonly result: StageTally;
  /** Set for a job whose work counts in no accumulator. */
  isTrial = false;
  readonly description: string | undefined;
  readonly toCheckpoint: Node[] = [];
  readonly counters: Counters = new Map();
  readonly #totals = new Set<Total>();
  readonly #joins = new Map<JoinTrace, CallSite>();
  readonly #skips: SkipTrace[] = [];
  readonly #sources: Node[] = [];
  readonly #functions = new FunctionTotals();
  readonly #numbering: Numbering;
  readonly #observer: JobObserver;
  readonly #target: Node;
  readonly #passes: Pass[] = [];
  readonly #id: number;
  readonly #start = performance.now();
  readonly #shuffles = new Map<Shuffle, StageTally>();

  constructor(numbering: Numbering, observer: JobObserver, target: Node, site: CallSite, description?: string) {
    this.description = description;
    this.#observer = observer;
    this.#target = target;
    this.#numbering = numbering;
    this.#id = numbering.nextJob();
    const parentsOf = (item: Node | Shuffle): (Node | Shuffle)[] =>
      isShuffle(item) ? [item.parent] : item.edges.map((edge) => (edge.kind === "shuffle" ? edge : edge.parent));
    for (const item of postOrder(target, parentsOf)) {
      if (isShuffle(item)) {
        this.stageOf(item);
        continue;
      }
      if (filesOf(item)) this.#sources.push(item);
      if (item.skips) this.#skips.push(item.skips);
      if (item.join) this.#joins.set(item.join, item.site);
      if (item.checkpoint?.pending) this.toCheckpoint.push(item);
    }
    this.result = { ...emptyStage(numbering.stage(), "result", site), skipped: false };
    observer.jobStarted(this.#id, this.result.name);
  }

  stageOf(shuffle: Shuffle): StageTally {
    const stage = this.#shuffles.get(shuffle) ?? emptyStage(this.#numbering.stage(shuffle), "shuffleMap", shuffle.site);
    this.#shuffles.set(shuffle, stage);
    return stage;
  }

  /** Counts what the tasks that computed `root` added to accumulators and to the operators' own counters. */
  async count(reports: readonly TaskReport[], root: Node): Promise<void> {
    for (const [id, figures] of reports.flatMap(({ counters }) => [...counters])) {
      for (const [name, amount] of Object.entries(figures)) addTo(this.counters, id, name, amount);
    }
    const updates = reports.map(({ accumulators }) => accumulators);
    for (const total of await deliverSums(updates, rankOf(root))) this.#totals.add(total);
  }

  /** Throws if a user's merge function does. */
  settleAccumulators(): void {
    for (const total of this.#totals) total.settle();
  }

  passStarted(pass: Pass): void {
    this.#passes.push(pass);
    this.#observer.passStarted(this.#id, pass);
  }

  taskEnded(pass: Pass, report: TaskReport): void {
    const { partition, worker, startedAt, milliseconds: durationMs, rowsRead, spilledBytes } = report;
    const task = {
      partition,
      purpose: pass.purpose,
      worker,
      startMs: this.#sinceStart(startedAt),
      durationMs,
      rowsRead,
      rowsWritten: report.rows,
      bytesWritten: report.bytes,
      spilledBytes,
    };
    for (const loop of report.loops ?? []) this.#functions.add(loop);
    pass.reports.push(report);
    pass.tasks.push(task);
    this.#observer.taskEnded(this.#id, pass, task);
    // Reports are kept to the end of the job, and each has its own copy of the generated code.
    report.loops = undefined;
  }

  attemptFailed(pass: Pass, { partition, worker, startedAt, milliseconds, message }: FailedAttempt): void {
    pass.failures.push({ partition, worker, startMs: this.#sinceStart(startedAt), durationMs: milliseconds, message });
  }

  passEnded(pass: Pass): void {
    this.#observer.passEnded(this.#id, pass);
  }

  end(status: JobRecord["status"], scans: readonly Scan[] | undefined, error?: unknown): void {
    const stageIds = new Map(Array.from(this.#shuffles, ([shuffle, stage]) => [shuffle, stage.id]));
    const joinSites = [...this.#joins].filter(([join]) => join.plan).map(([, site]) => site);
    const read = this.#sources.filter((node) => this.#passes.some(({ computed }) => computed.has(node)));
    const sources = sourceTraces(
      read.sort((a, b) => a.id - b.id),
      this.counters,
      scans ?? [],
    );
    const functions = this.#functions.traces();
    this.#observer.jobEnded({
      record: {
        ...this.#record(status),
        isOptimized: scans !== undefined,
        sources: sources.map(({ record }) => record),
        functions: functions.map(({ record }) => record),
      },
      target: this.#target,
      passes: this.#passes,
      stageIds,
      joinSites,
      sources,
      functions,
      error,
    });
  }

  #sinceStart(time: number): number {
    return time - performance.timeOrigin - this.#start;
  }

  #record(status: JobRecord["status"]): Omit<JobTrace["record"], "isOptimized" | "sources" | "functions"> {
    const stages = Array.from(this.#shuffles, ([shuffle, stage]) => ({
      ...stage,
      tasks: stage.skipped && status === "succeeded" ? shuffle.parent.partitions : stage.tasks,
    }));
    stages.push({ ...this.result });
    const joins = [...this.#joins].flatMap(([join, site]) => joinRecord(join, site, this.counters.get(join.id) ?? {}));
    const skippedRows = sumOf(this.#skips, (skips) => skips.report(this.counters.get(skips.id) ?? {}));
    return {
      id: this.#id,
      name: this.result.name,
      description: this.description,
      status,
      stages,
      joins,
      skippedRows,
      durationMs: performance.now() - this.#start,
    };
  }
}

/** Stages' sums are merged in the order that their last RDDs were made, which no timing changes. */
function rankOf(root: Node): number {
  let node = root;
  while (node.id === HIDDEN && node.edges.length > 0) node = node.edges[0].parent;
  return node.id === HIDDEN ? Number.MAX_SAFE_INTEGER : node.id;
}

function emptyStage(id: number, kind: StageRecord["kind"], site: CallSite): StageTally {
  const counts = { shuffleWriteBytes: 0, shuffleWriteRows: 0, shuffleReadBytes: 0, spilledBytes: 0, failedAttempts: 0 };
  return { id, kind, name: shortSite(site), tasks: 0, skipped: true, ...counts };
}

/** A join that no job has got as far as deciding has no record. */
function joinRecord(
  { type, plan, measured }: JoinTrace,
  site: CallSite,
  figures: Partial<Record<JoinCounter, number>>,
): JoinRecord[] {
  if (plan === undefined) return [];
  const { leftBuilds = 0, rightBuilds = 0, ...counted } = figures;
  const mostBuilt = leftBuilds + rightBuilds === 0 ? undefined : leftBuilds > rightBuilds ? "left" : "right";
  const zeros = { leftRows: 0, leftBytes: 0, rightRows: 0, rightBytes: 0, buildMs: 0, outputRows: 0 };
  const noneDropped = { leftDroppedRows: 0, rightDroppedRows: 0 };
  const { strategy, build = mostBuilt, reason } = plan;
  const record = { name: shortSite(site), type, strategy, build, reason, ...zeros, ...noneDropped, ...counted };
  const hasRun = Object.keys(figures).length > 0;
  for (const side of hasRun ? SIDES : []) {
    record[`${side}Rows`] += measured[side]?.rows ?? 0;
    record[`${side}Bytes`] += measured[side]?.bytes ?? 0;
  }
  return [record];
}

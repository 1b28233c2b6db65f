import type { JoinCounter } from "../graph/join-plan.js";
import type { JoinTrace, Node, Shuffle, SkipTrace } from "../graph/node.js";
import type { Scan } from "../optimizer/scans.js";
import { addTo, type Counters } from "../support/counters.js";
import { type CallSite, shortSite } from "../support/errors.js";
import { postOrder } from "../support/trampoline.js";
import type { TaskReport } from "../task/task-report.js";
import { FunctionTotals } from "./function-totals.js";
import type { JobRecord, JoinRecord, Mutable, StageRecord } from "./job-record.js";
import type { JobObserver, JobTrace, Pass } from "./pass.js";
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
  readonly toCheckpoint: Node[] = [];
  readonly counters: Counters = new Map();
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

  constructor(numbering: Numbering, observer: JobObserver, target: Node, site: CallSite) {
    this.#observer = observer;
    this.#target = target;

    this.#numbering = numbering;
    this.#id = numbering.nextJob();
    const parentsOf = (item: Node | Shuffle): (Node | Shuffle)[] =>
      "mapSide" in item ? [item.parent] : item.edges.map((edge) => (edge.kind === "shuffle" ? edge : edge.parent));
    for (const item of postOrder(target, parentsOf)) {
      if ("mapSide" in item) {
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

  addCounters(counters: Counters): void {
    for (const [id, figures] of counters) {
      for (const [name, amount] of Object.entries(figures)) addTo(this.counters, id, name, amount);
    }
  }

  passStarted(pass: Pass): void {
    this.#passes.push(pass);
    this.#observer.passStarted(this.#id, pass);
  }

  taskEnded(pass: Pass, report: TaskReport): void {
    const { partition, worker, startedAt, milliseconds: durationMs, rowsRead, spilledBytes } = report;
    const startMs = startedAt - performance.timeOrigin - this.#start;
    const task = {
      partition,
      purpose: pass.purpose,
      worker,
      startMs,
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

  #record(status: JobRecord["status"]): Omit<JobTrace["record"], "isOptimized" | "sources" | "functions"> {
    const stages = Array.from(this.#shuffles, ([shuffle, stage]) => ({
      ...stage,
      tasks: stage.skipped && status === "succeeded" ? shuffle.parent.partitions : stage.tasks,
    }));
    stages.push({ ...this.result });
    const joins = [...this.#joins].flatMap(([join, site]) => joinRecord(join, site, this.counters.get(join.id) ?? {}));
    const skippedRows = this.#skips.reduce((sum, skips) => sum + skips.report(this.counters.get(skips.id) ?? {}), 0);
    return {
      id: this.#id,
      name: this.result.name,
      status,
      stages,
      joins,
      skippedRows,
      durationMs: performance.now() - this.#start,
    };
  }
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
  for (const side of hasRun ? (["left", "right"] as const) : []) {
    record[`${side}Rows`] += measured[side]?.rows ?? 0;
    record[`${side}Bytes`] += measured[side]?.bytes ?? 0;
  }
  return [record];
}

import type { JobObserver, JobTrace, Pass } from "../scheduler/records/job-observer.js";
import type { JobRecord, StageRecord, TaskRecord } from "../scheduler/records/job-record.js";
import { Adviser } from "./advice.js";
import { Listeners } from "./events.js";
import type { History } from "./page/page.js";
import { progressDisplay, wantsProgress } from "./progress.js";
import { type JobSnapshot, snapshotOf } from "./snapshot.js";

const MOST_JOBS_KEPT = 50;

export interface MonitorSettings {
  readonly progress: boolean | undefined;
  readonly autoBroadcastJoinThreshold: number;
  readonly isInline: boolean;
}

/** Turns what a context's scheduler does into what its user sees: records, advice, events, progress lines and a history. */
export class Monitor implements JobObserver {
  lastJob: JobRecord | undefined;
  readonly listeners = new Listeners();
  readonly #adviser: Adviser;
  readonly #showsProgress: boolean;
  readonly #isInline: boolean;
  readonly #snapshots: JobSnapshot[] = [];
  #jobsEnded = 0;
  /** For each running job, its stages that have started and not ended. */
  readonly #openStages = new Map<number, Set<StageRecord>>();

  constructor({ progress, autoBroadcastJoinThreshold, isInline }: MonitorSettings) {
    this.#adviser = new Adviser(autoBroadcastJoinThreshold);
    this.#showsProgress = wantsProgress(progress);
    this.#isInline = isInline;
  }

  get history(): History {
    return { jobs: this.#snapshots, jobCount: this.#jobsEnded };
  }

  jobStarted(id: number, name: string): void {
    this.#openStages.set(id, new Set());
    if (this.#showsProgress) progressDisplay.jobStarted(this.#isInline);
    this.listeners.emit("jobStart", () => ({ id, name }));
  }

  passStarted(jobId: number, pass: Pass): void {
    if (this.#showsProgress) progressDisplay.show(pass);
    const open = this.#openStages.get(jobId);
    if (open === undefined || open.has(pass.stage)) return;
    open.add(pass.stage);
    this.listeners.emit("stageStart", () => ({ jobId, stage: { ...pass.stage } }));
  }

  taskEnded(jobId: number, { stage }: Pass, task: TaskRecord): void {
    if (this.#openStages.has(jobId)) this.listeners.emit("taskEnd", () => ({ jobId, stageId: stage.id, task }));
  }

  passEnded(jobId: number, pass: Pass): void {
    progressDisplay.hide(pass);
    // A result stage may have more passes, so it ends with its job.
    if (pass.shuffle) this.#endStage(jobId, pass.stage);
  }

  jobEnded(trace: JobTrace): void {
    const { id } = trace.record;
    for (const stage of this.#openStages.get(id) ?? []) this.#endStage(id, stage);
    this.#openStages.delete(id);
    if (this.#showsProgress) progressDisplay.jobEnded();
    const record = { ...trace.record, advice: this.#adviser.adviseOn(trace) };
    this.lastJob = record;
    this.#jobsEnded++;
    if (this.#snapshots.push(snapshotOf(trace, record)) > MOST_JOBS_KEPT) this.#snapshots.shift();
    this.listeners.emit("jobEnd", () => record);
  }

  #endStage(jobId: number, stage: StageRecord): void {
    if (this.#openStages.get(jobId)?.delete(stage))
      this.listeners.emit("stageEnd", () => ({ jobId, stage: { ...stage } }));
  }
}

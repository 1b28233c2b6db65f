import { AsyncLocalStorage } from "node:async_hooks";
import { shareDriverValues } from "../broadcast/made-value.js";
import type { Executor } from "../executor/executor.js";
import type { CacheUsage, Job, JobRunner, Trial } from "../graph/job.js";
import type { Node } from "../graph/node.js";
import { JobOptimizer } from "../optimizer/job-optimizer.js";
import { linkedController } from "../support/abort-signals.js";
import { attribute, type CallSite, RddError } from "../support/errors.js";
import { keepAlive } from "../support/process/keep-alive.js";
import { Caches } from "./caches.js";
import { JobLog, Numbering } from "./records/job-log.js";
import type { JobObserver } from "./records/job-observer.js";
import { TrialObserver } from "./records/trial-observer.js";
import type { SchedulerSettings } from "./stages/stage-request.js";
import { StageRunner } from "./stages/stage-runner.js";

/** Runs a context's jobs, any number at a time. */
export class Scheduler implements JobRunner {
  readonly #observer: JobObserver;
  readonly #executor: Executor;
  readonly #caches: Caches;
  readonly #stages: StageRunner;
  readonly #numbering = new Numbering();
  readonly #running = new Map<AbortController, CallSite>();
  readonly #disposeDriverValues: () => Promise<void>;
  /** Spark keeps a description for each thread. Chains of `await`s are what run side by side here. */
  readonly #description = new AsyncLocalStorage<string | undefined>();
  #stopping: Promise<void> | undefined;

  constructor(executor: Executor, settings: SchedulerSettings, observer: JobObserver) {
    this.#observer = observer;

    this.#executor = executor;
    this.#disposeDriverValues = shareDriverValues(executor);
    this.#caches = new Caches(executor);
    this.#stages = new StageRunner(executor, this.#caches, settings);
  }

  get isStopped(): boolean {
    return this.#stopping !== undefined;
  }

  refuseIfStopped(site: CallSite): void {
    if (this.isStopped) throw stopped(site);
  }

  describeJobs(description: string | undefined): void {
    if (!this.isStopped) this.#description.enterWith(description);
  }

  run<T>(target: Node, site: CallSite, signal: AbortSignal | undefined, body: (job: Job) => Promise<T>): Promise<T> {
    return keepAlive(this.runInBackground(target, site, signal, body));
  }

  runInBackground<T>(
    target: Node,
    site: CallSite,
    signal: AbortSignal | undefined,
    body: (job: Job) => Promise<T>,
  ): Promise<T> {
    return this.#run(target, site, signal, body);
  }

  async tryOut(target: Node, site: CallSite, signal: AbortSignal | undefined): Promise<Trial> {
    const observer = new TrialObserver();
    try {
      await keepAlive(this.#run(target, site, signal, (job) => job.drain(target), observer));
    } catch (error) {
      if (!observer.hasFailed) throw error;
    }
    return observer.trial;
  }

  async #run<T>(
    target: Node,
    site: CallSite,
    signal: AbortSignal | undefined,
    body: (job: Job) => Promise<T>,
    trial?: TrialObserver,
  ): Promise<T> {
    this.refuseIfStopped(site);
    this.#stages.reaper.sweepIfDue();
    const numbering = trial ? new Numbering() : this.#numbering;
    const log = new JobLog(numbering, trial ?? this.#observer, target, site, this.#description.getStore());
    log.isTrial = trial !== undefined;
    const optimizer = JobOptimizer.for(target, site, trial ? "always" : this.#stages.settings.optimize);
    const controller = linkedController(signal);
    this.#running.set(controller, site);
    this.#caches.jobStarted(log);
    try {
      controller.signal.throwIfAborted();
      const scope = {
        log,
        optimizer,
        stage: log.result,
        isPreparing: false,
        signal: controller.signal,
        job: controller,
      };
      const job = this.#stages.jobIn(scope, site);
      for (const node of log.toCheckpoint) await this.#checkpoint(node, job);
      const result = await body(job);
      log.settleAccumulators();
      log.end("succeeded", optimizer?.scans);
      return result;
    } catch (error) {
      const isStale = error instanceof RddError && error.code === "RDD_NOT_REPEATABLE";
      const failure = attribute(error, site);
      log.end(controller.signal.aborted && !isStale ? "cancelled" : "failed", optimizer?.scans, failure);
      // Stages beside the one that failed are no longer needed.
      controller.abort(error);
      throw failure;
    } finally {
      controller.unlink();
      controller.abort("the job has ended");
      this.#running.delete(controller);
      this.#caches.jobEnded(log);
    }
  }

  /** Comes before the job's own stages, so that whatever they lose is made again from the files, with the same rows. */
  async #checkpoint(node: Node, job: Job): Promise<void> {
    const written = node.checkpoint?.pending && (await job.find(node.checkpoint.pending));
    // Another job may have been waiting for the same files.
    if (!written || !node.checkpoint?.pending) return;
    node.replaceLineage(written);
    // Its cached partitions would be recomputed from the old lineage.
    this.#caches.drop(node);
  }

  dropCache(node: Node): void {
    this.#caches.drop(node);
  }

  cacheUsage(node: Node): CacheUsage | undefined {
    return this.#caches.usage(node);
  }

  cancelAllJobs(): void {
    for (const [controller, site] of this.#running) {
      controller.abort(
        Object.assign(new RddError("the job was cancelled by cancelAllJobs().", { code: "RDD_CANCELLED", site }), {
          name: "AbortError",
        }),
      );
    }
  }

  stop(): Promise<void> {
    for (const [controller, site] of this.#running) controller.abort(stopped(site));
    this.#description.disable();
    this.#stopping ??= keepAlive(Promise.all([this.#executor.stop(), this.#disposeDriverValues()]).then(() => {}));
    return this.#stopping;
  }
}

function stopped(site: CallSite): RddError {
  return new RddError("the context has been stopped. Make a new Context to run more jobs.", {
    code: "RDD_STOPPED",
    site,
  });
}

import { classTable, learnClasses } from "../closure/classes.js";
import type { Executor } from "../executor/executor.js";
import type { CacheUsage, Job, JobRunner } from "../graph/job.js";
import { everyPartition, type Node } from "../graph/node.js";
import { decodeBatch } from "../storage/block-builder.js";
import { attribute, type CallSite, RddError } from "../support/errors.js";
import { linkedController } from "../support/signals.js";
import { JobLog, Numbering } from "./job-log.js";
import type { JobRecord } from "./job-record.js";
import { type Scope, StageRunner } from "./stage-runner.js";

/** Runs a context's jobs, any number at a time. */
export class Scheduler implements JobRunner {
  lastJob: JobRecord | undefined;
  readonly #executor: Executor;
  readonly #stages: StageRunner;
  readonly #numbering = new Numbering();
  readonly #running = new Map<AbortController, { readonly site: CallSite; readonly ended: Promise<void> }>();
  #stopping: Promise<void> | undefined;

  /** @param alwaysOnDriver whether to call the user's original functions, on this thread */
  constructor(executor: Executor, alwaysOnDriver: boolean) {
    this.#executor = executor;
    this.#stages = new StageRunner(executor, alwaysOnDriver);
  }

  async run<T>(
    target: Node,
    site: CallSite,
    signal: AbortSignal | undefined,
    body: (job: Job) => Promise<T>,
  ): Promise<T> {
    if (this.#stopping) throw stopped(site);
    const log = new JobLog(this.#numbering, target, site);
    const controller = linkedController(signal);
    let end = (): void => {};
    this.#running.set(controller, { site, ended: new Promise((resolve) => (end = resolve)) });
    try {
      controller.signal.throwIfAborted();
      const result = await body(this.#job(site, { log, stage: log.result, signal: controller.signal }));
      this.lastJob = log.record("succeeded");
      return result;
    } catch (error) {
      // Stages beside the one that failed are no longer needed.
      controller.abort(error);
      this.lastJob = log.record("failed");
      throw attribute(error, site);
    } finally {
      controller.unlink();
      this.#running.delete(controller);
      end();
    }
  }

  /** A running job may still be reading the partitions, so they are released once those jobs have ended. */
  dropCache(node: Node): void {
    void this.#stages.dropCache(node, Promise.all(Array.from(this.#running.values(), (job) => job.ended)));
  }

  cacheUsage(node: Node): CacheUsage | undefined {
    return this.#stages.cacheUsage(node);
  }

  stop(): Promise<void> {
    for (const [controller, { site }] of this.#running) controller.abort(stopped(site));
    this.#stopping ??= this.#executor.stop();
    return this.#stopping;
  }

  #job(site: CallSite, scope: Scope): Job {
    return {
      gather: async (root, visit, partitions = everyPartition(root)) => {
        const {
          id,
          classes,
          results = [],
        } = await this.#stages.run({ root, partitions, site, output: { kind: "result" } }, scope);
        try {
          await learnClasses(classes);
          for (const [index, blocks] of results.entries()) {
            for (const block of blocks) visit(decodeBatch(block, classTable), partitions[index]);
          }
        } finally {
          await this.#executor.release(id);
        }
      },
    };
  }
}

function stopped(site: CallSite): RddError {
  return new RddError("the context has been stopped. Make a new Context to run more jobs.", {
    code: "RDD_STOPPED",
    site,
  });
}

import { CANNOT_TRAVEL } from "../closure/functions/problems.js";
import type { CacheUsage } from "../graph/job.js";
import { untilAborted } from "../support/abort-signals.js";
import { type CallSite, describeSite, RddError } from "../support/errors.js";
import { CAPTURED_WRITE } from "../task/loaded-plan.js";
import { amendPlan, type PlanValue } from "../task/plan.js";
import type { TaskProgress, TaskReport } from "../task/task-report.js";
import type { Executor, Stage, StageOutcome, StageWatchers } from "./executor.js";
import { repeatable } from "./repeatable-output.js";

export interface ClosureSettings {
  /** The context's `setup` option, and its run on the driver. */
  readonly setup: { readonly value: PlanValue; readonly done: Promise<unknown> } | undefined;
  /** Tells the user that a function runs on the driver after all. Undefined where that is an error. */
  readonly warnOfStay: ((site: CallSite, problem: string) => void) | undefined;
}

/**
 * Adds to any executor what closures need of it: the `setup` option, and a second run on the driver for a stage in which a
 * worker finds a hidden write, or set-up that it cannot repeat.
 */
export class ClosureExecutor implements Executor {
  readonly #inner: Executor;
  readonly #settings: ClosureSettings;

  /** @param newInner is given what stands for the context */
  constructor(newInner: (owner: object) => Executor, settings: ClosureSettings) {
    this.#inner = newInner(this);
    this.#settings = settings;
  }

  async runStage(given: Stage, signal: AbortSignal, watchers: StageWatchers = {}): Promise<StageOutcome> {
    const { setup, warnOfStay } = this.#settings;
    if (setup) await untilAborted(setup.done, signal);
    const newOutput = repeatable(given.output, given.site);
    const reported = new Set<number>();
    const taskDone = (report: TaskReport): void => {
      if (!reported.has(report.partition)) watchers.taskDone?.(report);
      reported.add(report.partition);
    };
    let stage =
      setup && !given.driverValues ? { ...given, plan: amendPlan(given.plan, () => ({ setup: setup.value })) } : given;
    for (let isLastResort = false; ; ) {
      try {
        if (stage.problem) throw new RddError(stage.problem, { code: CANNOT_TRAVEL, site: stage.site });
        return await this.#inner.runStage({ ...stage, output: newOutput() }, signal, { ...watchers, taskDone });
      } catch (error) {
        const fault = faultOf(error);
        if (!fault || !warnOfStay || isLastResort) throw error;
        warnOfStay(fault.site, fault.problem);
        const values = stage.shipped?.map((each) => each.deref()) ?? [];
        const atFault = values.filter(
          (each) => each?.capture.travels && describeSite(each.site) === describeSite(fault.site),
        );
        for (const value of atFault) value?.stayOnDriver(fault.problem);
        isLastResort = atFault.length === 0;
        stage = onDriver(stage, (index) => isLastResort || !values[index]?.capture.travels);
      }
    }
  }

  broadcast(id: number, bytes: Uint8Array): Promise<void> {
    return this.#inner.broadcast(id, bytes);
  }

  release(id: number): Promise<void> {
    return this.#inner.release(id);
  }

  usage(id: number): CacheUsage | undefined {
    return this.#inner.usage?.(id);
  }

  progress(id: number): TaskProgress {
    return this.#inner.progress?.(id) ?? { rowsRead: 0, spilledBytes: 0 };
  }

  stop(): Promise<void> {
    return this.#inner.stop();
  }
}

/** Undefined for a failure that the driver would meet too. */
function faultOf(error: unknown): { site: CallSite; problem: string } | undefined {
  if (!(error instanceof RddError) || (error.code !== CAPTURED_WRITE && error.code !== CANNOT_TRAVEL)) return undefined;
  const site = { operator: error.operator, file: error.file, line: error.line } as CallSite;
  const [text] = error.message.slice(error.message.indexOf(": ", describeSite(site).length) + 2).split("\n");
  return { site, problem: text.replace(/^the function/, "It") };
}

function onDriver(stage: Stage, usesOriginal: (index: number) => boolean): Stage {
  const plan = amendPlan(stage.plan, ({ values }) => ({
    values: values.map((value, index) => (usesOriginal(index) ? { ...value, bytes: undefined } : value)),
    setup: undefined,
    lateSetUp: undefined,
  }));
  return { ...stage, plan, broadcasts: [], driverValues: stage.shipped ?? [], problem: undefined };
}

import type { Trial, TrialStage } from "../../graph/job.js";
import { sumOf } from "../../support/sums.js";
import type { LoopReport } from "../../task/task-report.js";
import { FunctionTotals } from "./function-totals.js";
import type { JobObserver, JobTrace, Pass } from "./job-observer.js";

/** Hears of a trial in place of the context's monitor, so that it leaves no record and fires no event. */
export class TrialObserver implements JobObserver {
  readonly #loops = new Map<Pass, LoopReport[]>();
  #trace: JobTrace | undefined;

  jobStarted(): void {}
  passStarted(): void {}
  passEnded(): void {}

  taskEnded(_job: number, pass: Pass): void {
    this.#loops.set(pass, [...(this.#loops.get(pass) ?? []), ...(pass.reports.at(-1)?.loops ?? [])]);
  }

  jobEnded(trace: JobTrace): void {
    this.#trace = trace;
  }

  /** Whether it failed of itself, and was neither cancelled nor refused a start. */
  get hasFailed(): boolean {
    return this.#trace?.record.status === "failed";
  }

  get trial(): Trial {
    const { passes, error } = this.#trace as JobTrace;
    const stages = passes.toSorted((a, b) => a.stage.id - b.stage.id).map((pass) => this.#stageOf(pass));
    const tasks = passes.flatMap((pass) => pass.tasks);
    return {
      stages,
      hasRowsThroughout: tasks.every(({ rowsWritten }) => rowsWritten > 0),
      mostRowsRead: tasks.reduce((most, { rowsRead }) => Math.max(most, rowsRead), 0),
      taskMs: sumOf(tasks, ({ durationMs }) => durationMs),
      error,
    };
  }

  #stageOf(pass: Pass): TrialStage {
    const lineOf = ({ functions }: LoopReport): number => functions[0].site.line;
    const loops = (this.#loops.get(pass) ?? [])
      .toSorted((a, b) => lineOf(a) - lineOf(b))
      .map((loop) => {
        const totals = new FunctionTotals();
        totals.add(loop);
        return { functions: totals.traces().map(({ record }) => record), source: loop.source };
      });
    return { feeds: pass.purpose === "cache" ? `the cache of ${pass.name}` : pass.name, loops };
  }
}

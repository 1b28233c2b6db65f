import type { JoinPlan } from "../../graph/join-plan.js";
import type { JoinTrace, Node } from "../../graph/node.js";
import { Preview } from "../../optimizer/preview.js";
import { isWorthOptimizing } from "../../optimizer/worth.js";
import { explainPlan, joinsIn } from "../../report/explain.js";
import { explainCode } from "../../report/explain-code.js";
import { PlanNotes } from "../../report/plan-notes.js";
import { aBoolean, aSignal } from "../../support/checks.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";
import { columnsRead } from "./columns-read.js";
import { Miniature } from "./miniature.js";

/**
 * Options of {@link RDD.explain}.
 * @group Lineage
 */
export interface ExplainOptions extends ActionOptions {
  /**
   * Also prints the loops that each stage's functions are compiled into, whatever the size of the input. These hang on the types
   * of the rows, so it runs the functions on the first rows of each source. No accumulator counts that, and no record shows it.
   */
  readonly code?: boolean | undefined;
}

type PlanOf = (join: JoinTrace) => JoinPlan;

/** The rows to take of each source. A trial is repeated with more while a filter or a join lets none of them through. */
const TRIAL_ROWS = [2 ** 10, 2 ** 15, 2 ** 20];
/** The next trial would take about thirty times as long. */
const SLOW_TRIAL_MS = 500;

export async function explain(call: Call, node: Node, given?: ExplainOptions): Promise<string> {
  const { code, signal } = call.options(given, { code: aBoolean, signal: aSignal });
  const { optimize } = call.engine.settings;
  const planOf = await plansOfJoins(call, node, signal);
  const isOptimized = isWorthOptimizing(node, optimize);
  const preview = isOptimized ? await Preview.of(node, call.site, planOf) : undefined;
  const plan = explainPlan(node, planOf, preview && new PlanNotes(node, call.site, preview, columnsRead));
  if (!code) return plan;
  if (optimize === false) return `${plan}\n\nThe optimiser is off, so every function runs as written.`;
  const caveat = isOptimized
    ? []
    : ["The input is so small that the job runs as written. A larger one would run this."];
  return [plan, ...caveat, ...(await generatedCode(call, node, planOf, signal))].join("\n\n");
}

/** Runs a job only if a join has yet to be decided, and then only what it takes to measure its sides. */
async function plansOfJoins(call: Call, node: Node, signal: AbortSignal | undefined): Promise<PlanOf> {
  const undecided = joinsIn(node).filter((join) => join.plan === undefined);
  const rehearsed = new Map<JoinTrace, JoinPlan>();
  if (undecided.length > 0) {
    await call.run(node, { signal }, async (job) => {
      // Last first: measuring a later join decides the earlier ones for good.
      for (const join of undecided.reverse()) {
        if (join.rehearsal && !join.plan) rehearsed.set(join, await join.rehearsal.find(job.aside() as never));
      }
    });
  }
  return (join) => join.plan ?? (rehearsed.get(join) as JoinPlan);
}

async function generatedCode(call: Call, node: Node, planOf: PlanOf, signal?: AbortSignal): Promise<string[]> {
  const { jobs } = call.engine;
  for (let round = 0; ; round++) {
    const miniature = new Miniature(call, node, TRIAL_ROWS[round], planOf);
    const trial = await jobs.tryOut(miniature.root, call.site, signal).finally(() => {
      for (const cached of miniature.cached) jobs.dropCache(cached);
    });
    const isCutOff = trial.error !== undefined || miniature.leftOut.length > 0;
    const isSlow = miniature.triesEveryPair || trial.taskMs > SLOW_TRIAL_MS;
    const hasReadAll = trial.mostRowsRead < TRIAL_ROWS[round];
    if (trial.hasRowsThroughout || isCutOff || isSlow || hasReadAll || round === TRIAL_ROWS.length - 1)
      return explainCode(trial, miniature.leftOut);
  }
}

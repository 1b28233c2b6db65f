import type { JoinPlan } from "../../graph/join-plan.js";
import type { JoinTrace, Node } from "../../graph/node.js";
import { explainPlan, joinsIn } from "../../report/explain.js";
import type { Call } from "../call.js";
import type { ActionOptions } from "../types.js";

/** Runs a job only if a join has yet to be decided, and then only what it takes to measure its sides. */
export async function explain(call: Call, node: Node, options?: ActionOptions): Promise<string> {
  const undecided = joinsIn(node).filter((join) => join.plan === undefined);
  const rehearsed = new Map<JoinTrace, JoinPlan>();
  if (undecided.length > 0) {
    await call.run(node, options, async (job) => {
      // Last first: measuring a later join decides the earlier ones for good.
      for (const join of undecided.reverse()) {
        if (join.rehearsal && !join.plan) rehearsed.set(join, await join.rehearsal.find(job.aside() as never));
      }
    });
  }
  return explainPlan(node, (join) => join.plan ?? (rehearsed.get(join) as JoinPlan));
}

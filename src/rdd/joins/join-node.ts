import { type Job, late } from "../../graph/job.js";
import type { JoinPlan } from "../../graph/join-plan.js";
import type { JoinTrace, Node, NodeSpec } from "../../graph/node.js";
import type { Shipped } from "../../graph/shipped.js";
import type { Decision } from "./auto.js";
import { type Arrangement, type JoinRequest, resized, wholeOf } from "./request.js";

function planOf({ plan, reason, losers }: Decision): JoinPlan {
  return { ...plan, reason, losers };
}

function traceOf({ args, type, sides, isKeyed, measured }: JoinRequest): JoinTrace {
  const where = args.where as Shipped | undefined;
  return { id: args.id as number, type, sides, isKeyed, where, measured, plan: undefined, rehearsal: undefined };
}

/** A join whose strategy is known at the call. */
export function settledJoin(request: JoinRequest, arrangement: Arrangement, reason: string): Node {
  const join = { ...traceOf(request), plan: planOf({ ...arrangement, reason, losers: {} }) };
  return request.call.node({ ...arrangement.spec, join });
}

/**
 * A join that the first job to need it arranges. That decision stands, since partitions from two plans would not fit
 * together. `explain` only rehearses it, so a side can still be cached afterwards.
 */
export function decidedByJob(
  request: JoinRequest,
  className: string,
  partitions: () => number,
  decide: (job: Job, isRehearsal: boolean) => Promise<Decision>,
): Node {
  const { call, sides } = request;
  const join: JoinTrace = { ...traceOf(request), rehearsal: late(async (job) => planOf(await decide(job, true))) };
  const substitute = late(async (job) => {
    const decision = await decide(job, false);
    join.plan = planOf(decision);
    join.shuffles = decision.spec.edges.map((edge) => (edge.kind === "shuffle" ? edge : undefined));
    return call.hiddenNode(resized(call, decision.spec, partitions));
  });
  const spec: NodeSpec = {
    className,
    edges: [sides.left, sides.right].map(wholeOf),
    partitions,
    join,
    compute: { kind: "deferred", substitute },
  };
  return call.node(spec);
}

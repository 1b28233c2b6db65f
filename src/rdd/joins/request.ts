import type { Shippable } from "../../graph/compute.js";
import type { JoinPlan, JoinSide, JoinType, Preparation, Strategy } from "../../graph/join-plan.js";
import type { Edge, JoinTrace, NarrowEdge, Node, NodeSpec, Read } from "../../graph/node.js";
import type { JoinArgs } from "../../join/join-args.js";
import { buildableSides } from "../../join/join-type.js";
import { describePartitioner } from "../../partitioner/partitioner.js";
import type { Call } from "../call.js";
import { neighbours } from "../transformations/repartitioning.js";

/** A join as the user asked for it. */
export interface JoinRequest {
  readonly call: Call;
  readonly type: JoinType;
  readonly sides: Readonly<Record<JoinSide, Node>>;
  readonly isKeyed: boolean;
  readonly build: JoinSide | undefined;
  readonly args: Shippable<JoinArgs>;
  readonly measured: JoinTrace["measured"];
}

/** A strategy applied to a request: the node that it makes, and what it will do. */
export interface Arrangement {
  readonly spec: NodeSpec;
  readonly plan: Pick<JoinPlan, "strategy" | "build" | "preparation">;
}

/** The sides that may be built, given the user's own choice. */
export function allowedSides({ type, build }: Pick<JoinRequest, "type" | "build">, strategy: Strategy): JoinSide[] {
  return buildableSides(strategy, type).filter((side) => build === undefined || side === build);
}

export function alternativesTo(
  request: Pick<JoinRequest, "type" | "build">,
  strategy: Strategy,
  family: readonly Strategy[],
): string {
  const able = family.filter((other) => other !== strategy && allowedSides(request, other).length > 0);
  return able.map((name) => `"${name}"`).join(", ");
}

export function refuseImpossible(request: JoinRequest, strategy: Strategy, family: readonly Strategy[]): void {
  if (allowedSides(request, strategy).length > 0) return;
  const { call, type, build } = request;
  const [side] = buildableSides(strategy, type);
  const problem = side
    ? `cannot build the ${build} side of a ${type} join, only the ${side}`
    : `cannot serve a ${type} join`;
  throw call.refuse(`the strategy "${strategy}" ${problem}. These can: ${alternativesTo(request, strategy, family)}.`);
}

export function exchange(edge: Edge, what = "Exchange"): Preparation {
  if (edge.kind !== "shuffle") return { text: "No exchange: it already has the partitioner", endsStage: false };
  return { text: `${what} by ${describePartitioner(edge.partitioner)}`, endsStage: true };
}

/** For a parent of which any task may need any row. */
export function wholeOf(parent: Node): NarrowEdge {
  return {
    kind: "narrow",
    parent,
    parentsOf: () => Array.from({ length: parent.partitions }, (_, partition) => partition),
  };
}

/** What one of `count` partitions reads of a node that may have more or fewer. */
export function shareOf(node: Node, partition: number, count: number): Read[] {
  return neighbours(partition, count, node.partitions).map((each) => ({ node, partition: each }));
}

/** A node's rows in exactly `count` partitions, with no shuffle. */
export function resized(call: Call, spec: NodeSpec, count: () => number): NodeSpec {
  const node = call.hiddenNode(spec);
  const compute = { kind: "concat", reads: (partition: number) => shareOf(node, partition, count()) } as const;
  return { className: spec.className, edges: spec.edges, partitions: count, compute };
}

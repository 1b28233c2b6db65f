import { withOwnSplits } from "../../kernels/files/own-splits.js";
import type { Plan, Route } from "../../task/plan.js";

/** A stream runs each task as a stage of its own, whose plan is not to grow with the number of partitions. */
export function planOfOneTask(whole: Plan, partition: number): Plan {
  const route = whole.routes.get(partition) as Route;
  const partitionsOf = new Map<number, number[]>();
  for (const piece of route.pieces) {
    if ("operation" in piece && !partitionsOf.get(piece.operation)?.push(piece.partition))
      partitionsOf.set(piece.operation, [piece.partition]);
  }
  const operations = whole.operations.map((operation, index) =>
    operation.kind === "kernel"
      ? { ...operation, plainArgs: withOwnSplits(operation.plainArgs, partitionsOf.get(index) ?? []) }
      : operation,
  );
  return { ...whole, operations, routes: new Map([[partition, route]]) };
}

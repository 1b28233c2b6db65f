import { type Demand, demandOfPosition, union } from "../../columns/demand.js";
import type { JoinType } from "../../graph/join-plan.js";
import { calling, type Flow, type FlowRule, keyed, type Operation, OUTLINE, secondOf, summaryOf } from "./flow.js";

/** @param sideOf - 0 for an input that is the left side, and 1 for the right */
function joining(operation: Operation, sideOf: (input: number) => number): Flow {
  const type = operation.args.type as JoinType;
  const emittedOf = (value: Demand, side: number): Demand => {
    if (type !== "leftSemi" && type !== "leftAnti") return demandOfPosition(value, side);
    return side === 0 ? value : "none";
  };
  return calling(
    operation,
    summaryOf(operation, "where", 2),
    () => OUTLINE,
    (ofSides, emitted, input) => keyed(union(ofSides[sideOf(input)], emittedOf(secondOf(emitted), sideOf(input)))),
  );
}

export const joinOfBoth: FlowRule = (operation) => joining(operation, (input) => input);

/** Its input is the side that is not broadcast. */
export const joinWithBroadcast: FlowRule = (operation) =>
  joining(operation, () => (operation.args.build === "left" ? 1 : 0));

/** The sizes of both sides decide how it runs, so they are whole. */
export const joinWithoutKeys: FlowRule = (operation) =>
  calling(
    operation,
    summaryOf(operation, "where", 2),
    () => OUTLINE,
    () => "all",
  );

import { type Demand, pairDemand, partial, union } from "../../columns/demand.js";
import type { StepKind } from "../../graph/node.js";
import type { Snapshot } from "../snapshots.js";
import { calling, type FlowRule, firstOf, moving, OUTLINE, secondOf, summaryOf } from "./flow.js";

function step(ofResult: (emitted: Demand) => Demand, ofRow: (ofArgument: Demand, emitted: Demand) => Demand): FlowRule {
  return (operation) =>
    calling(operation, summaryOf(operation, "fn", 1), ofResult, ([ofArgument], emitted) => ofRow(ofArgument, emitted));
}

const asRow = (ofArgument: Demand): Demand => ofArgument;
const asValue = (ofArgument: Demand, emitted: Demand): Demand => pairDemand(firstOf(emitted), ofArgument);

const filter: FlowRule = (operation) => {
  const flow = step(() => OUTLINE, union)(operation);
  if (!flow.isPure || summaryOf(operation, "fn", 1)?.mayChangeArguments) return flow;
  return { ...flow, test: { looksAt: flow.inputDemand("none", 0), fn: (operation.args.fn as Snapshot).value } };
};

export const STEP_FLOWS: Readonly<Record<StepKind, FlowRule>> = {
  filter,
  map: step((emitted) => emitted, asRow),
  flatMap: step((emitted) => partial({}, emitted), asRow),
  mapValues: step(secondOf, asValue),
  flatMapValues: step((emitted) => partial({}, secondOf(emitted)), asValue),
  keyBy: step(firstOf, (ofArgument, emitted) => union(ofArgument, secondOf(emitted))),
  keys: moving((emitted) => pairDemand(emitted, "none")),
  values: moving((emitted) => pairDemand("none", emitted)),
};

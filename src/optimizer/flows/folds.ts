import { covers, type Demand, union } from "../../columns/demand.js";
import { Snapshot } from "../snapshots.js";
import { either, includes, OPEN, survey } from "../summaries/model/survey.js";
import type { Summary } from "../summaries/summary.js";
import { type Flow, type FlowRule, keyed, type Operation, secondOf, summaryOf } from "./flow.js";

const MOST_ROUNDS = 8;

interface Functions {
  readonly create: Summary | undefined;
  readonly add: Summary;
  readonly merge: Summary | undefined;
}

/** Each function is given what any of them has returned, so they are summarised until that brings no new class. */
function functionsOf(operation: Operation, addName: string): Functions & Pick<Flow, "behaviour"> {
  const { zero } = operation.args;
  const start = zero instanceof Snapshot ? (zero.value === undefined ? OPEN : survey(zero.value)) : operation.behaviour;
  for (let behaviour = either(operation.behaviour, start); ; ) {
    const given = { ...operation, behaviour };
    const [create, add, merge] = [
      summaryOf(given, "create", 1),
      summaryOf(given, addName, 2),
      summaryOf(given, "merge", 2),
    ];
    const made = [create, add, merge].reduce((all, each) => either(all, each?.behaviour ?? all), behaviour);
    if (includes(behaviour, made)) return { create, add: add as Summary, merge, behaviour };
    behaviour = made;
  }
}

/** A total is the result, and an argument of the next call too. */
function demandOfTotals({ add, merge }: Functions, ofResult: Demand): Demand {
  let total = ofResult;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const wanted = [add.demands(total)[0], ...(merge?.demands(total) ?? [])].reduce(union);
    if (covers(total, wanted)) return total;
    total = union(total, wanted);
  }
  return "all";
}

function folding(
  operation: Operation,
  addName: string,
  valueIn: (row: Demand) => Demand,
  asRow: (value: Demand) => Demand,
): Flow {
  const functions = functionsOf(operation, addName);
  const { create, add, merge, behaviour } = functions;
  return {
    isPure: [create, add, merge].every((each) => each?.isPure ?? true),
    behaviour,
    inputDemand(emitted) {
      const total = demandOfTotals(functions, valueIn(emitted));
      const ofFirst = operation.args.zero ? "none" : (create?.demands(total)[0] ?? total);
      return asRow(union(ofFirst, add.demands(total)[1]));
    },
    wholeUses: () => add.wholeUses().map(({ demands, expression }) => ({ demand: asRow(demands[1]), expression })),
  };
}

const itself = (demand: Demand): Demand => demand;

export const foldByKey: FlowRule = (operation) => folding(operation, "add", secondOf, keyed);
export const foldRows: FlowRule = (operation) => folding(operation, "f", itself, itself);

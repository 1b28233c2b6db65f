import { type Demand, demandOfItems, demandOfPosition, partial, union } from "../../columns/demand.js";
import { OPEN } from "../summaries/model/survey.js";
import { calling, type FlowRule, firstOf, keyed, moving, OUTLINE, secondOf, summaryOf } from "./flow.js";
import { foldByKey, foldRows } from "./folds.js";
import { joinOfBoth, joinWithBroadcast, joinWithoutKeys } from "./joins.js";

export const passing = moving((emitted) => emitted);
export const passingByKey = moving((emitted) => keyed(secondOf(emitted)));
const readingKeys = moving(() => keyed("none"));
const readingAll = moving(() => "all");

const group: FlowRule = (operation) =>
  moving((emitted, input) => {
    const groups = secondOf(emitted);
    return keyed(demandOfItems(operation.args.nested ? demandOfPosition(groups, input) : groups));
  })(operation);

const sort: FlowRule = (operation) =>
  calling(
    operation,
    summaryOf(operation, "compare", 2),
    () => "all",
    (_, emitted) => keyed(secondOf(emitted)),
  );

const mapPartitions: FlowRule = (operation) => {
  const first = operation.args.withIndex ? 1 : 0;
  return calling(
    operation,
    summaryOf(operation, "f", first + operation.inputCount),
    (emitted) => partial({}, emitted),
    (ofArguments, _, input) => demandOfItems(ofArguments[first + input]),
  );
};

/** A function's result is awaited, which is all that is done with it unless it is a row. */
function eachRow(ofResult: (emitted: Demand) => Demand, ofRow = (ofArgument: Demand) => ofArgument): FlowRule {
  return (operation) =>
    calling(
      operation,
      summaryOf(operation, "f", 1),
      (emitted) => union(OUTLINE, ofResult(emitted)),
      ([ofArgument]) => ofRow(ofArgument),
    );
}

/**
 * For an operation that goes by a row's position. After a shuffle that hangs on where tasks spill, and so on how wide the rows
 * are. With whole rows it is the same in every job, so that the parts of a `randomSplit` cannot overlap.
 */
function byPosition(rule: FlowRule): FlowRule {
  return (operation) => (operation.followsShuffle ? readingAll : rule)(operation);
}

function all(names: string, rule: FlowRule): Record<string, FlowRule> {
  return Object.fromEntries(names.split(" ").map((name) => [name, rule]));
}

const KERNEL_FLOWS: Readonly<Record<string, FlowRule>> = {
  ...all("range textFile wholeTextFiles csvFile jsonlFile parquetFile objectFile readCheckpoint", readingAll),
  ...all("jsonFile binaryFiles binaryRecords", readingAll),
  ...all("limit firstRows", passing),
  ...all("sample randomCell", byPosition(passing)),
  ...all("asPairs filterByRange splitByHeat sieve", passingByKey),
  ...all("sampleByKey sampleByKeyExact", byPosition(passingByKey)),
  ...all("sampleKeys keyWords keyCounts", readingKeys),
  ...all("asKeys distinctKeys distinctRows inBoth sketch sketchByKey estimateDistinct", readingAll),
  ...all("moments histogram takeSample", readingAll),
  ...all(
    "count mark",
    moving(() => "none"),
  ),
  ...all("zipWithIndex zipWithUniqueId", byPosition(moving(firstOf))),
  ...all("shuffleHashJoin sortMergeJoin", joinOfBoth),
  ...all("cartesianJoin nestedLoopJoin findMatches", joinWithoutKeys),
  deal: byPosition(moving(secondOf)),
  treeBranch: moving(secondOf),
  zip: byPosition(moving(demandOfPosition)),
  cartesian: moving(demandOfPosition),
  firstParquetRows: readingAll,
  broadcastHashJoin: joinWithBroadcast,
  countKeys: (operation) => (operation.args.phase === "reduce" ? readingAll : readingKeys)(operation),
  size: (operation) => ({ ...readingAll(operation), measuresRows: true }),
  takeOrdered: (operation) =>
    calling(
      operation,
      summaryOf(operation, "compare", 2),
      () => "all",
      () => "all",
    ),
  lookup: moving(keyed),
  glom: moving(demandOfItems),
  combine: foldByKey,
  fold: foldRows,
  mapAsync: eachRow((emitted) => emitted),
  foreach: eachRow(() => "none"),
  foreachPartition: eachRow(() => "none", demandOfItems),
  group,
  sort,
  mapPartitions,
};

export const unknownFlow: FlowRule = () => ({ isPure: false, behaviour: OPEN, inputDemand: () => "all" });

export function kernelFlow(name: string): FlowRule {
  return Object.hasOwn(KERNEL_FLOWS, name) ? KERNEL_FLOWS[name] : unknownFlow;
}

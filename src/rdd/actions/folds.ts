import { classTable } from "../../closure/classes.js";
import { copyValue } from "../../codec/heap/copy.js";
import { type Pairs, realPairs } from "../../columns/batch.js";
import { byKernel, type Shippable } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import type { Shipped } from "../../graph/shipped.js";
import { branchKernel, combineKernel, type FoldArgs, foldKernel } from "../../kernels/folds.js";
import { KeyMap } from "../../keys/key-map.js";
import { aPositiveCount } from "../../support/checks.js";
import { RowFailure } from "../../support/errors.js";
import { foldBy } from "../by-key/regrouping.js";
import type { Call } from "../call.js";
import { narrowSpec, step } from "../transformations/narrow.js";
import type { ActionOptions } from "../types.js";
import { emptyRefusal, finishing, gatherRows } from "./collecting.js";
import { shipZero } from "./zero.js";

type Merge = (a: unknown, b: unknown) => unknown;
/** Adds levels of shuffles, by Spark's rule, until merging what is left on the driver is quicker than another level. */
function asTree(call: Call, leaves: Node, merge: Shipped<Merge>, depth: number): Node {
  const fanIn = Math.max(2, Math.ceil(leaves.partitions ** (1 / depth)));
  let totals = leaves;
  for (let count = leaves.partitions; count > fanIn + Math.ceil(count / fanIn); count = totals.partitions) {
    const groups = Math.floor(count / fanIn);
    const keyed = call.hiddenNode(narrowSpec(totals, byKernel(branchKernel, { ratio: groups / count }, [totals])));
    totals = step(call, foldBy(call, keyed, { add: merge, merge }, groups), "values");
  }
  return totals;
}

export interface Aggregation {
  /** Left out for `reduce`, which starts from a row. */
  readonly start?: { readonly zero: unknown };
  readonly seq: unknown;
  readonly comb: unknown;
  /** Of the tree of merges. At 1, the driver merges every partition's total. */
  readonly depth: number;
}

/** Totals are merged in partition order, so that a result repeats from run to run. */
export function aggregate<T>(
  call: Call,
  node: Node,
  { start, seq, comb, depth }: Aggregation,
  options?: ActionOptions,
): Promise<T> {
  call.check("depth", depth, aPositiveCount);
  const zero = start && shipZero(call, start.zero);
  const f = call.fn<Merge>(seq);
  const merge = comb === seq ? f : call.fn<Merge>(comb, "comb");
  const leaves = finishing(call, node, foldKernel, { f, zero } satisfies Shippable<FoldArgs>);
  return call.run(node, options, async (job) => {
    const totals = await gatherRows(job, asTree(call, leaves, merge, depth));
    if (zero) totals.unshift(copyValue(zero.original[0], classTable));
    if (totals.length === 0) throw emptyRefusal("Use fold with a zero, or check isEmpty first");
    return call.onDriver(() => totals.reduce(reporting(merge.original))) as T;
  });
}

function reporting(f: Merge): Merge {
  return (total, part) => {
    try {
      return f(total, part);
    } catch (thrown) {
      throw new RowFailure(thrown, part);
    }
  };
}

export function reduceByKeyLocally<K, V>(
  call: Call,
  node: Node,
  f: unknown,
  options?: ActionOptions,
): Promise<Map<K, V>> {
  const add = call.fn<Merge>(f);
  const merge = reporting(add.original);
  return call.run(node, options, async (job) => {
    if (node.partitions === 0) throw emptyRefusal("It has no partitions either: use reduceByKey and collectAsMap");
    const totals = new KeyMap<unknown, unknown>();
    await job.gather(finishing(call, node, combineKernel, { add, merge: add, phase: "map" }), (batch) =>
      call.onDriver(() => {
        const { keys, values } = realPairs(batch as Pairs);
        for (const [at, key] of keys.entries())
          totals.set(key, totals.has(key) ? merge(totals.get(key), values[at]) : values[at]);
      }),
    );
    return totals as Map<K, V>;
  });
}

import type { Condition } from "../../columns/conditions.js";
import type { Demand } from "../../columns/demand.js";
import type { Node } from "../../graph/node.js";
import type { StageDemands } from "../stage-demands.js";

/** What the plan tells a task of one node, so that it can do less. A task that ignores it gives the same rows. */
export interface Hints {
  /** Of the rows that the node emits. */
  readonly demand?: Demand;
  /** What a pure filter looks at. */
  readonly looksAt?: Demand;
  /** What the filters after a source require of its rows. */
  readonly conditions?: readonly Condition[];
  /** Functions that a source is given, by their places among the stage's values. */
  readonly shippedArgs?: Readonly<Record<string, number>>;
}

export type Rule = (node: Node, stage: StageDemands) => Hints;

import type { Node } from "../../graph/node.js";
import type { StageDemands } from "../stage-demands.js";
import { askFolders } from "./ask-folders.js";
import { emitOnlyDemanded } from "./emit-only-demanded.js";
import { filterFirst } from "./filter-first.js";
import type { Hints, Rule } from "./rule.js";
import { skipByConditions } from "./skip-by-conditions.js";

const RULES: readonly Rule[] = [emitOnlyDemanded, filterFirst, skipByConditions, askFolders];

export function hintsFor(node: Node, stage: StageDemands): Hints {
  return Object.assign({}, ...RULES.map((rule) => rule(node, stage)));
}

// What a job read of each source, and why it read whole rows where it did.
import type { Condition } from "../columns/conditions.js";
import type { Demand } from "../columns/demand.js";
import type { Node } from "../graph/node.js";
import { isShuffle, type Producer } from "../graph/node.js";
import { type CallSite, shortSite } from "../support/errors.js";
import type { DemandMap } from "./demand-map.js";
import type { Lineage, Reading } from "./lineage.js";

export interface Scan {
  /** The node that reads the files or the items. */
  readonly source: Node;
  readonly demand: Demand;
  readonly conditions: readonly Condition[];
  /** Undefined unless the demand is `"all"`. It is worked out when asked for. */
  whyWhole(): WholeRows | undefined;
}

export interface WholeRows {
  /**
   * `"used"`: the operator looks at all of a row, or gives it as a result. `"cached"`: the operator's rows are kept.
   * `"impure"`: a later shuffle must be whole, since the operator could not be run again for the rest.
   * `"broadcast"`: they make a side that the operator broadcasts.
   */
  readonly reason: "used" | "cached" | "impure" | "broadcast";
  readonly site: CallSite;
  /** The piece of the operator's function that does it, if that is known. */
  readonly expression: string | undefined;
}

export function describeWholeRows({ reason, site, expression }: WholeRows): string {
  const name = shortSite(site);
  if (reason === "cached") return `${name} is cached, and a cache keeps whole rows`;
  if (reason === "broadcast") return `${name} broadcasts this side, which runs as written`;
  if (reason === "impure") return `${name} may have side effects, so the shuffle after it carries whole rows`;
  return expression === undefined ? `${name} needs whole rows` : `${name} uses a whole row in \`${expression}\``;
}

/** Each step costs as much as those before it. */
const LONGEST_TRAIL = 200;

/** Follows the rows of a source to the first reader that would need all of them even if nothing were needed of its own. */
export function whyWhole(source: Node, lineage: Lineage, demands: DemandMap, action: CallSite): WholeRows | undefined {
  const readings = [...demands.producers].flatMap((reader) =>
    lineage.factsOf(reader).readings.map((reading) => ({ ...reading, reader })),
  );
  const trail: (Reading & { reader: Producer })[] = [];
  const back = (demand: Demand, { reader, input }: (typeof trail)[number]): Demand =>
    lineage.factsOf(reader).flow.inputDemand(demand, input);
  const makesWhole = (demand: Demand): boolean => trail.reduceRight(back, demand) === "all";

  for (let producer: Producer = source; trail.length < LONGEST_TRAIL; ) {
    const { site } = producer;
    const { impureAt } = lineage.factsOf(producer);
    if (!isShuffle(producer) && producer.storageLevel) return { reason: "cached", site, expression: undefined };
    if (isShuffle(producer) && impureAt) return { reason: "impure", site: impureAt, expression: undefined };
    const next = readings.find((each) => {
      if (each.producer !== producer) return false;
      return makesWhole(lineage.demandOfInput(each.reader, demands.get(each.reader) as Demand, each.input));
    });
    if (next === undefined) return { reason: "used", site: action, expression: undefined };
    if (makesWhole(back("none", next))) {
      const uses = lineage.factsOf(next.reader).flow.wholeUses?.(next.input) ?? [];
      const use = uses.find(({ demand }) => makesWhole(demand));
      return { reason: "used", site: next.reader.site, expression: use?.expression };
    }
    trail.push(next);
    producer = next.reader;
  }
  return undefined;
}

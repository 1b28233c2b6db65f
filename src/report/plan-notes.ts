import { type Demand, demandOfPosition, isIndex } from "../columns/demand.js";
import type { JoinSide } from "../graph/join-plan.js";
import type { Node, Shuffle } from "../graph/node.js";
import { lineageOf } from "../graph/node.js";
import { otherSide } from "../join/join-type.js";
import type { LeadingFilter, Preview } from "../optimizer/preview.js";
import { describeWholeRows } from "../optimizer/scans.js";
import { filesOf } from "../scheduler/records/source-totals.js";
import type { CallSite } from "../support/errors.js";
import { counted, oneLine } from "./text.js";

export interface ColumnsRead {
  readonly names: readonly string[];
  readonly total: number;
}

type ColumnsOf = (files: Node, demand: Demand) => ColumnsRead | undefined;

const MOST_NAMES = 12;

/** What `explain` says of the optimiser, under each line of a plan. */
export class PlanNotes {
  readonly #preview: Preview;
  readonly #action: CallSite;
  readonly #columnsOf: ColumnsOf;
  readonly #filters = new Map<Node, LeadingFilter>();

  constructor(root: Node, action: CallSite, preview: Preview, columnsOf: ColumnsOf) {
    this.#preview = preview;
    this.#action = action;
    this.#columnsOf = columnsOf;
    for (const node of lineageOf(root)) {
      if (node.site.operator !== "parquetFile" || !filesOf(node)) continue;
      for (const filter of preview.leadingFilters(node)) this.#filters.set(filter.node, filter);
    }
  }

  ofNode(node: Node): string[] {
    const [files, filter] = [filesOf(node), this.#filters.get(node)];
    return (files ? this.#ofScan(files) : filter ? ofFilter(filter) : []).map(oneLine);
  }

  ofShuffle(shuffle: Shuffle): string[] {
    return [carrying(this.#preview.carriedBy(shuffle))];
  }

  ofJoinShuffle(join: Node, side: JoinSide): string[] {
    const drops = `drops rows whose keys the ${otherSide(side)} side lacks, if they are many`;
    return [carrying(this.#preview.carriedTo(join, side)), ...(this.#preview.isSifted(join, side) ? [drops] : [])];
  }

  #ofScan(files: Node): string[] {
    const demand = this.#preview.demandOf(files);
    const columns = this.#columnsOf(files, demand);
    if (columns === undefined) return [];
    const { names, total } = columns;
    const figure = `reads ${names.length} of ${counted(total, "column")}`;
    const reads = names.length > 0 && names.length < total ? `${figure}: ${listed(names)}` : figure;
    const why = demand === "all" ? this.#preview.whyWhole(files) : undefined;
    if (why === undefined) return [reads];
    return [reads, `why: ${why.site === this.#action ? "the result holds whole rows" : describeWholeRows(why)}`];
  }
}

function ofFilter({ sparesColumns, conditions }: LeadingFilter): string[] {
  const fields = [...new Set(conditions.map(({ path }) => path.join(".")))];
  return [
    ...(fields.length > 0 ? [`skips row groups by the statistics of ${listed(fields)}`] : []),
    ...(sparesColumns ? ["drops rows before their other columns are decoded"] : []),
  ];
}

function carrying(pairs: Demand): string {
  const value = demandOfPosition(pairs, 1);
  if (value === "all") return "carries keys and whole values";
  const paths = pathsIn(value, "value");
  return oneLine(paths.length > 0 ? `carries keys and ${listed(paths)}` : "carries keys, and no field of the values");
}

/** The parts that are demanded whole, as JavaScript would reach them. `[]` stands for every item. */
function pathsIn(demand: Demand, path: string): string[] {
  if (typeof demand === "string") return demand === "all" ? [path] : [];
  const stepTo = (name: string): string =>
    isIndex(name) ? `[${name}]` : /^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
  const named = [...demand.fields].flatMap(([name, each]) => pathsIn(each, path + stepTo(name)));
  return [...named.sort(), ...pathsIn(demand.items, `${path}[]`)];
}

function listed(names: readonly string[]): string {
  const shown = names.slice(0, MOST_NAMES).join(", ");
  return names.length > MOST_NAMES ? `${shown} and ${names.length - MOST_NAMES} more` : shown;
}

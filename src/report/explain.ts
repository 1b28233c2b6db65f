import type { JoinPlan } from "../graph/join-plan.js";
import type { JoinTrace, Node } from "../graph/node.js";
import { lineageOf } from "../graph/node.js";
import { describePartitioner } from "../partitioner/partitioner.js";
import { shortSite } from "../support/errors.js";
import type { PlanNotes } from "./plan-notes.js";

interface Item {
  readonly text: string;
  readonly notes?: readonly string[] | undefined;
  /** Called when the item is printed, so that a deep plan needs no deep stack. */
  readonly below: () => Item[];
}

const BOUNDARY = "  ── stage boundary";
/** Past this depth, lines are no longer indented further. */
const DEEPEST_INDENT = 240;

export function joinsIn(root: Node): JoinTrace[] {
  return lineageOf(root).flatMap((node) => node.join ?? []);
}

/** What will run, as a tree with the result on top. An operator's inner RDDs are one line. */
export function explainPlan(root: Node, planOf: (join: JoinTrace) => JoinPlan, optimizer?: PlanNotes): string {
  const shown = new Set<Node>();

  function itemOf(node: Node): Item {
    const label = `${shortSite(node.site)}, ${node.partitions} ${node.partitions === 1 ? "partition" : "partitions"}`;
    const text = `${label}${node.name === undefined ? "" : `, ${JSON.stringify(node.name)}`}${node.storageLevel ? `, cached (${node.storageLevel})` : ""}`;
    if (shown.has(node)) return { text: `${text} (as above)`, below: () => [] };
    shown.add(node);
    if (node.join) return joinItem(node, node.join, text);
    const inputs = inputsOf(node);
    const notes = optimizer?.ofNode(node);
    return { text: inputs.length === 0 ? `Scan ${text}` : text, notes, below: () => inputs.map((input) => input()) };
  }

  /** The edges that leave an operator's own nodes. */
  function inputsOf(node: Node): (() => Item)[] {
    return node.edges.flatMap((edge) => {
      const { parent } = edge;
      const beyond = parent.site === node.site ? inputsOf(parent) : [() => itemOf(parent)];
      if (edge.kind !== "shuffle") return beyond;
      const combines = edge.mapSide !== parent ? ", after combining by key" : "";
      const exchange = wrap(
        `Exchange by ${describePartitioner(edge.partitioner)}${combines}${BOUNDARY}`,
        beyond,
        optimizer?.ofShuffle(edge),
      );
      return node.compute.kind === "deferred" || (node.compute.kind === "kernel" && node.compute.kernel.name === "sort")
        ? wrap("Sort by key", [exchange])
        : exchange;
    });
  }

  function joinItem(node: Node, join: JoinTrace, label: string): Item {
    const { strategy, build, reason, losers, preparation } = planOf(join);
    const notes = [`why: ${reason}`, ...Object.entries(losers).map(([loser, why]) => `not ${loser}: ${why}`)];
    const sideItem = (side: "left" | "right"): Item => {
      const carried = (text: string) => (/exchange/i.test(text) ? optimizer?.ofJoinShuffle(node, side) : undefined);
      const item = preparation[side].reduceRight(
        (below, { text, endsStage }) =>
          endsStage ? wrap(text + BOUNDARY, [below], carried(text)) : wrap(text, [below]),
        () => itemOf(join.sides[side]),
      )();
      return { ...item, text: `${side}: ${item.text}` };
    };
    const text = `${strategy} join (${join.type}${build ? `, builds ${build}` : ""}): ${label}`;
    return { text, notes, below: () => [sideItem("left"), sideItem("right")] };
  }

  return draw(itemOf(root));
}

function wrap(text: string, inputs: readonly (() => Item)[], notes?: Item["notes"]): () => Item {
  return () => ({ text, notes, below: () => inputs.map((input) => input()) });
}

function draw(root: Item): string {
  const lines: string[] = [];
  const pending = [{ item: root, lead: "", prefix: "" }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { item, lead, prefix } = next;
    const below = item.below();
    const margin = prefix + (below.length > 0 ? "│  " : "   ");
    lines.push(lead + item.text, ...(item.notes ?? []).map((note) => margin + note));
    for (const [index, child] of [...below.entries()].reverse()) {
      const isLast = index === below.length - 1;
      const deeper = prefix.length < DEEPEST_INDENT ? prefix + (isLast ? "   " : "│  ") : prefix;
      pending.push({ item: child, lead: `${prefix}${isLast ? "└─" : "├─"} `, prefix: deeper });
    }
  }
  return lines.join("\n");
}

import { basename } from "node:path";
import { HIDDEN, isShuffle, type Node, type Shuffle } from "../graph/node.js";
import { SIDES } from "../join/join-type.js";
import { describePartitioner } from "../partitioner/partitioner.js";
import { filesOf } from "../scheduler/records/source-totals.js";
import type { CallSite } from "../support/errors.js";
import { postOrder } from "../support/trampoline.js";
import { clipStart, columnsOf, counted } from "./text.js";

/** A lineage as plain data that is ready to draw. */
export interface Picture {
  /** Parents first. */
  readonly stages: readonly PictureStage[];
  readonly links: readonly Link[];
  /** Whether the lineage goes further back than is drawn. */
  readonly isCut: boolean;
}

export interface PictureStage {
  /** Unknown for a shuffle that no job has numbered. */
  readonly id: number | undefined;
  readonly boxes: readonly Box[];
}

/** One call of an operator, with its inner RDDs, in one stage. What two stages compute has a box in each. */
export interface Box {
  readonly id: number;
  readonly site: CallSite;
  readonly name: string | undefined;
  /** Whether its name is the path that it reads. */
  readonly isFile: boolean;
  readonly strategy: string | undefined;
  readonly partitions: number | undefined;
  readonly partitioner: string | undefined;
  readonly isCached: boolean;
  readonly work: Work;
}

export type Work = "computed" | "readFromCache" | "skipped";

export interface Link {
  readonly from: number;
  readonly to: number;
  /** A join that waits for a job to choose its strategy leaves its inputs `"undecided"`. */
  readonly kind: "narrow" | "shuffle" | "broadcast" | "undecided";
}

/** What a job made of a lineage. A stage is known by the shuffle that it writes, and the last by `undefined`. */
export interface Run {
  stageId(stage: Shuffle | undefined): number | undefined;
  hasRun(stage: Shuffle | undefined): boolean;
  /** What a stage's own tasks did. */
  work(stage: Shuffle | undefined, node: Node): Work;
  /** What was done to fill caches, sample and measure. That counts within whichever stage asked first, often a late one. */
  preparation(node: Node): Work;
}

interface Input {
  readonly kind: Link["kind"];
  readonly parent: Node;
  readonly shuffle?: Shuffle;
}

/** The inputs of each operator that is near enough to the end of a lineage to be drawn. */
type Horizon = ReadonlyMap<Node, readonly Input[]>;

/** Walks back from `target` until it has drawn `mostBoxes`. Every job ends with this, so it never looks further than that. */
export function pictureOf(target: Node, mostBoxes: number, run?: Run): Picture {
  const horizon = horizonOf(target, mostBoxes);
  const order = stagesOf(target, horizon);
  const rootOf = (stage: Shuffle | undefined): Node => (stage ? visible(stage.parent) : target);
  const firstStages = firstStagesOf(order, rootOf, horizon);
  const firstToRun = firstStagesOf(
    order.filter((stage) => run?.hasRun(stage)),
    rootOf,
    horizon,
  );
  /** The one stage that shows how a node was prepared, and if it is cached, what it is made of. */
  const homeOf = (node: Node): Shuffle | undefined =>
    (firstToRun.has(node) && run?.preparation(node) !== "skipped" ? firstToRun : firstStages).get(node);
  const workOf = (stage: Shuffle | undefined, node: Node): Work => {
    const done = run ? [run.work(stage, node), homeOf(node) === stage && run.preparation(node)] : ["computed"];
    return done.includes("computed") ? "computed" : done.includes("readFromCache") ? "readFromCache" : "skipped";
  };
  const readers = new Map<Shuffle | undefined, number[]>();
  const stages: PictureStage[] = [];
  const links: Link[] = [];
  let [boxCount, isCut] = [0, false];

  for (const stage of order.toReversed()) {
    isCut ||= boxCount === mostBoxes;
    if (boxCount === mostBoxes) break;
    if (stage && !readers.has(stage)) continue;
    const boxes = new Map<Node, Box>();
    const draw = (node: Node): Box | undefined => {
      if (!boxes.has(node) && boxCount < mostBoxes) boxes.set(node, boxOf(node, boxCount++, workOf(stage, node)));
      isCut ||= !boxes.has(node);
      return boxes.get(node);
    };
    const root = draw(rootOf(stage)) as Box;
    for (const to of readers.get(stage) ?? []) links.push({ from: root.id, to, kind: "shuffle" });
    // The map grows as it is walked.
    for (const [node, box] of boxes) {
      if (box.isCached && homeOf(node) !== stage) continue;
      for (const { kind, parent, shuffle } of horizon.get(node) ?? []) {
        isCut ||= !horizon.has(parent);
        if (!horizon.has(parent)) continue;
        const from = shuffle ? undefined : draw(parent);
        if (from) links.push({ from: from.id, to: box.id, kind });
        if (shuffle) readers.set(shuffle, [...(readers.get(shuffle) ?? []), box.id]);
      }
    }
    stages.push({ id: run?.stageId(stage), boxes: [...boxes.values()].reverse() });
  }
  const distinct = new Map(links.map((link) => [`${link.from} ${link.to} ${link.kind}`, link]));
  return { stages: stages.reverse(), links: [...distinct.values()].reverse(), isCut };
}

/**
 * A box's text: what it does, how its rows lie, and where it was called.
 * @param columns - the room for the title. A path is cut at its start to fit.
 */
export function captionOf({ site, name, isFile, strategy, partitions, partitioner }: Box, columns?: number): Caption {
  const shown = name && isFile && columns ? clipStart(name, columns - columnsOf(`${site.operator} “”`)) : name;
  return {
    title: [site.operator, strategy && `(${strategy})`, shown !== undefined && `“${shown}”`].filter(Boolean).join(" "),
    layout: partitioner ?? (partitions === undefined ? "" : counted(partitions, "partition")),
    place: `${basename(site.file)}:${site.line}`,
  };
}

type Caption = Record<"title" | "layout" | "place", string>;

function boxOf(node: Node, id: number, work: Work): Box {
  return {
    id,
    site: node.site,
    name: node.name,
    isFile: node.name !== undefined && filesOf(node)?.name === node.name,
    strategy: node.join?.plan?.strategy,
    partitions: node.isCounted ? node.partitions : undefined,
    partitioner: node.partitioner && describePartitioner(node.partitioner),
    isCached: node.storageLevel !== undefined,
    work,
  };
}

function horizonOf(target: Node, mostNodes: number): Horizon {
  const horizon = new Map([[target, inputsOf(target)]]);
  // The map grows as it is walked.
  for (const inputs of horizon.values()) {
    for (const { parent } of inputs)
      if (horizon.size < mostNodes && !horizon.has(parent)) horizon.set(parent, inputsOf(parent));
  }
  return horizon;
}

function stagesOf(target: Node, horizon: Horizon): (Shuffle | undefined)[] {
  const items = postOrder<Node | Shuffle>(target, (item) =>
    isShuffle(item)
      ? [visible(item.parent)]
      : (horizon.get(item) ?? []).flatMap(({ parent, shuffle }) => (horizon.has(parent) ? (shuffle ?? parent) : [])),
  );
  return [...items.filter((item) => isShuffle(item)), undefined];
}

function firstStagesOf<Stage>(
  order: readonly Stage[],
  rootOf: (stage: Stage) => Node,
  horizon: Horizon,
): Map<Node, Stage> {
  const firstStages = new Map<Node, Stage>();
  for (const stage of order) {
    const pending = [rootOf(stage)];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (firstStages.has(node)) continue;
      firstStages.set(node, stage);
      for (const { parent, shuffle } of horizon.get(node) ?? []) if (!shuffle) pending.push(parent);
    }
  }
  return firstStages;
}

/** The edges that leave an operator's own nodes within a stage. A join's are those of the strategy that it chose. */
function inputsOf({ edges, join, site }: Node): Input[] {
  const broadcast = join?.plan?.strategy.startsWith("broadcast") ? join.plan.build : undefined;
  return edges.flatMap((shown, index): Input | Input[] => {
    const edge = join?.shuffles?.[index] ?? shown;
    const { parent } = edge;
    if (edge.kind === "shuffle") return { kind: "shuffle", parent: visible(parent), shuffle: edge };
    if (parent.site === site) return inputsOf(parent);
    if (join && !join.plan) return { kind: "undecided", parent };
    return { kind: broadcast && broadcast === SIDES[index] ? "broadcast" : "narrow", parent };
  });
}

function visible(node: Node): Node {
  return node.id === HIDDEN && node.edges.length === 1 ? visible(node.edges[0].parent) : node;
}

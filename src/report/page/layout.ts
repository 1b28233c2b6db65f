import { lazily } from "../../support/process/libraries.js";

const dagre = lazily<typeof import("@dagrejs/dagre")>("@dagrejs/dagre");

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Placed by its top left corner. */
export interface Rectangle extends Point, Size {}

export interface Diagram {
  readonly boxes: ReadonlyMap<number, Size>;
  /** The boxes of each frame. */
  readonly frames: readonly (readonly number[])[];
  readonly links: readonly { readonly from: number; readonly to: number }[];
}

export interface Layout extends Size {
  readonly boxes: ReadonlyMap<number, Rectangle>;
  readonly frames: readonly Rectangle[];
  readonly routes: readonly (readonly Point[])[];
}

const TITLE_HEIGHT = 16;
const SPACING = { ranksep: 20, nodesep: 16, edgesep: 10, marginx: 2, marginy: 2 };

/** Lays boxes out from top to bottom, each within its frame. */
export function layOut({ boxes, frames, links }: Diagram): Layout {
  const graph = new (dagre().graphlib.Graph)({ compound: true, multigraph: true }).setGraph({ ...SPACING });
  for (const [id, size] of boxes) graph.setNode(`box ${id}`, { ...size });
  for (const [index, members] of frames.entries()) {
    graph.setNode(`frame ${index}`, {});
    for (const id of members) graph.setParent(`box ${id}`, `frame ${index}`);
  }
  const edges = links.map(({ from, to }, index) => ({ v: `box ${from}`, w: `box ${to}`, name: String(index) }));
  for (const edge of edges) graph.setEdge(edge, {});
  dagre().layout(graph);

  const placed = (name: string): Rectangle => {
    const { x, y, width, height } = graph.node(name) as Rectangle;
    return { x: x - width / 2, y: y - height / 2, width, height };
  };
  // Dagre leaves no room for a frame's title, so whatever is below the top of a frame moves down.
  const tops = [...new Set(frames.map((_, index) => Math.round(placed(`frame ${index}`).y)))];
  const lowered = (y: number): number => y + TITLE_HEIGHT * tops.filter((top) => top + 1 < y).length;
  const stretched = ({ x, y, width, height }: Rectangle): Rectangle => ({
    x,
    y: lowered(y),
    width,
    height: lowered(y + height) - lowered(y),
  });
  const { width, height } = graph.graph() as Size;
  return {
    width,
    height: lowered(height),
    boxes: new Map(Array.from(boxes.keys(), (id) => [id, stretched(placed(`box ${id}`))])),
    frames: frames.map((_, index) => stretched(placed(`frame ${index}`))),
    routes: edges.map((edge) => (graph.edge(edge).points as Point[]).map(({ x, y }) => ({ x, y: lowered(y) }))),
  };
}

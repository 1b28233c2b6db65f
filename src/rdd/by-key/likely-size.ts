import type { JoinSide } from "../../graph/join-plan.js";
import type { Node } from "../../graph/node.js";
import { sumOf } from "../../support/sums.js";
import { postOrder } from "../../support/trampoline.js";

/** A guess from the lineage alone, so it is the same with the optimiser on or off. */
export interface LikelySize {
  /** In bytes of its sources. */
  readonly bytes: number;
  /** The size of the largest of its sources. */
  readonly sourceBytes: number;
  /** Whether something on the way picks some rows and drops the rest. */
  readonly isSelection: boolean;
}

/** What a filter or a fold by key is taken to keep. */
const KEPT_SHARE = 1 / 3;
/** A selection may turn out to be tiny, so it counts as smaller than a whole table that looks this many times smaller. */
const SELECTION_FAVOUR = 4;
const SELECTING_KERNELS = /^(sample|sampleByKey|sampleByKeyExact|randomCell|filterByRange|limit|inBoth)$/;

const sizes = new WeakMap<Node, LikelySize>();

export function likelySize(root: Node): LikelySize {
  const unknownParentsOf = (node: Node): Node[] => (sizes.has(node) ? [] : parentsOf(node));
  for (const node of postOrder(root, unknownParentsOf)) {
    if (!sizes.has(node))
      sizes.set(
        node,
        sizeFrom(
          node,
          parentsOf(node).map((parent) => sizes.get(parent) as LikelySize),
        ),
      );
  }
  return sizes.get(root) as LikelySize;
}

export function likelySmaller(left: Node, right: Node): JoinSide {
  const [a, b] = [left, right]
    .map(likelySize)
    .map(({ bytes, isSelection }) => bytes / (isSelection ? SELECTION_FAVOUR : 1));
  return a < b ? "left" : "right";
}

function parentsOf({ join, edges }: Node): Node[] {
  return join ? [join.sides.left, join.sides.right] : edges.map((edge) => edge.parent);
}

function sizeFrom({ sourceBytes: measure, compute, join }: Node, parents: readonly LikelySize[]): LikelySize {
  if (measure) return { bytes: measure(), sourceBytes: measure(), isSelection: false };
  const largest = (figure: "bytes" | "sourceBytes"): number =>
    parents.reduce((most, parent) => Math.max(most, parent[figure]), 0);
  const sourceBytes = largest("sourceBytes");
  const isInherited = parents.some((parent) => parent.isSelection);
  const selects =
    (compute.kind === "step" && compute.step === "filter") ||
    (compute.kind === "kernel" && SELECTING_KERNELS.test(compute.kernel.name)) ||
    (join !== undefined && isInherited && !join.type.endsWith("Outer"));
  const bytes = compute.kind === "union" ? sumOf(parents, (each) => each.bytes) : largest("bytes");
  const folds = compute.kind === "kernel" && compute.kernel.name === "combine";
  return { bytes: selects || folds ? bytes * KEPT_SHARE : bytes, sourceBytes, isSelection: selects || isInherited };
}

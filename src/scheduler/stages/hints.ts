import type { Read } from "../../graph/node.js";
import type { OptimizedStage } from "../../optimizer/job-optimizer.js";
import type { Operation, Piece } from "../../task/plan.js";
import type { StageCut } from "./stage-cutter.js";

/** A stage's operations, each with what the optimiser has to say of it. */
export function hintedOperations({ operations, nodesOf }: StageCut, stage: OptimizedStage): Operation[] {
  return operations.map((operation, index) => {
    const hints = nodesOf[index].map(stage.hintsFor);
    if (operation.kind === "kernel") return { ...operation, ...hints[0] };
    return { ...operation, steps: operation.steps.map((step, at) => ({ ...step, ...hints[at] })) };
  });
}

/** A task's pieces, with what is demanded of each stored one. */
export function hintedPieces(
  pieces: readonly Piece[],
  inputs: readonly Read[],
  cut: StageCut,
  stage: OptimizedStage,
): Piece[] {
  return pieces.map((piece) => {
    if (!("input" in piece)) return piece;
    const read = inputs[piece.input];
    const producer = "literal" in read ? cut.holders.get(read) : "node" in read ? read.node : read.shuffle;
    return producer ? { ...piece, demand: stage.demandOf(producer) } : piece;
  });
}

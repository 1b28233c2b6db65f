// An error quotes the row that caused it. An optimised stage has only part of that row, so the row is computed again.
import { HIDDEN, type Node } from "../../graph/node.js";
import type { OptimizedStage } from "../../optimizer/job-optimizer.js";
import { type CallSite, RddError } from "../../support/errors.js";
import type { StageCut } from "./stage-cutter.js";
import type { StageRequest } from "./stage-request.js";

const ATTEMPTS = /\n {2}\(tried \d+ times\)$/;

/** @param run - runs a stage aside. If that does not fail in a task, the first error stands. */
export async function errorAsWritten(
  error: unknown,
  request: StageRequest,
  cut: StageCut,
  stage: OptimizedStage,
  run: (request: StageRequest) => Promise<void>,
): Promise<unknown> {
  if (!(error instanceof RddError) || error.partition === undefined || !mayQuotePart(error, cut, stage)) return error;
  const { partition } = error;
  const task = cut.tasks.find(({ roots }) => roots.some((root) => root.partition === partition));
  const partitions = task?.roots.map((root) => root.partition) ?? [partition];
  const again: StageRequest = { ...request, partitions, demand: "all", isAsWritten: true, isLastAttempt: true };
  try {
    const isAction = request.output.kind === "result" || request.output.kind === "stream";
    await run(isAction ? { ...again, root: withoutEffects(request.root, error), output: NO_RESULT } : again);
  } catch (second) {
    if (second instanceof RddError && second.partition !== undefined) return withAttemptsOf(error, second);
  }
  return error;
}

const NO_RESULT = { kind: "result" } as const;

function isAt(error: RddError, { operator, file, line }: CallSite): boolean {
  return error.operator === operator && error.file === file && error.line === line;
}

function mayQuotePart(error: RddError, { computed }: StageCut, stage: OptimizedStage): boolean {
  const suspects = [...computed].filter((node) => isAt(error, node.site));
  return (suspects.length > 0 ? suspects : [...computed]).some((node) => !stage.isGivenWholeRows(node));
}

/** The last step of `foreach` or of a save is not repeated for an error that came before it. */
function withoutEffects(root: Node, error: RddError): Node {
  const { id, compute, edges, site } = root;
  const isEffect = id === HIDDEN && compute.kind === "kernel" && /^(foreach|write )/.test(compute.kernel.name);
  return isEffect && !isAt(error, site) && edges.length === 1 ? edges[0].parent : root;
}

function withAttemptsOf(first: RddError, second: RddError): RddError {
  const message = second.message.replace(ATTEMPTS, "") + (ATTEMPTS.exec(first.message)?.[0] ?? "");
  second.stack = second.stack?.replace(second.message, () => message) as string;
  second.message = message;
  return second;
}

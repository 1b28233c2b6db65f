import { Broadcast, usedAfterDestroy } from "../../broadcast/broadcast.js";
import { boundsBroadcastOf } from "../../broadcast/range-handle.js";
import { registered } from "../../broadcast/registry.js";
import { type ClassDefinition, definitionOf } from "../../closure/classes.js";
import { lateSetUp } from "../../closure/late-set-up.js";
import type { Stage, Task, TaskInput } from "../../executor/executor.js";
import type { Read } from "../../graph/node.js";
import type { OptimizedStage } from "../../optimizer/job-optimizer.js";
import { sumOf } from "../../support/sums.js";
import { uniqueId } from "../../support/unique-id.js";
import { encodePlan, type PlanOutput, type Route } from "../../task/plan.js";
import { hintedOperations, hintedPieces } from "./hints.js";
import type { StageCut } from "./stage-cutter.js";
import type { Output, StageRequest } from "./stage-request.js";

export interface BuiltStage {
  readonly stage: Stage;
  /** What the executor must have been given before it runs the stage. */
  readonly broadcasts: readonly Broadcast<unknown>[];
  readonly shuffleReadBytes: number;
}

/** Writes a cut stage down for the executor, once everything that it reads has been made. */
export function buildStage(
  { root, site, output, slices = 1, sharesTables, demand = "all", isLastAttempt, isAsWritten, isRepeat }: StageRequest,
  cut: StageCut,
  optimized: OptimizedStage | undefined,
  outputOf: (read: Read) => Output,
  alwaysOnDriver: boolean,
): BuiltStage {
  const classesByToken = new Map<string, ClassDefinition>();
  const routes = new Map<number, Route>();
  let shuffleReadBytes = 0;

  function locate(read: Read): { input: TaskInput; bytes: number } {
    const used = "literal" in read ? read.literal.classTokens.map(definitionOf) : outputOf(read).classes;
    for (const definition of used) classesByToken.set(definition.token, definition);
    if ("literal" in read) {
      const { blocks } = read.literal;
      return { input: { blocks }, bytes: sumOf(blocks, (block) => block.length) };
    }
    const bytes = outputOf(read).bytes.get(read.partition) ?? 0;
    if ("shuffle" in read) shuffleReadBytes += bytes;
    return { input: { stage: outputOf(read).id, partition: read.partition }, bytes };
  }

  const tasks = cut.tasks.map(({ partition, pieces, roots, inputs }): Task => {
    const located = inputs.map(locate);
    const hinted = optimized ? hintedPieces(pieces, inputs, cut, optimized) : pieces;
    routes.set(partition, { pieces: hinted, roots, inputBytes: located.map(({ bytes }) => bytes) });
    return { partition, inputs: located.map(({ input }) => input) };
  });

  const values = cut.values.map(({ site, capture }) => ({
    site,
    bytes: capture.travels && !alwaysOnDriver ? capture.bytes : undefined,
  }));
  const isLossless = output.kind === "cache" && root.storageLevel === undefined && !root.isOnlyShuffled;
  const isMeasured =
    isAsWritten === true &&
    output.kind === "result" &&
    cut.tasks.some(({ inputs }) => inputs.some((read) => !("literal" in read)));
  const planOutput: PlanOutput =
    output.kind === "shuffle" && cut.placement !== undefined
      ? {
          site,
          demand: optimized ? demand : "all",
          shuffle: { partitioner: cut.placement, partitions: output.partitions, slices },
          // A fold that is read from a cache has no table.
          sharesTables: optimized && sharesTables && cut.computed.has(root),
        }
      : { site, demand: "all", limit: output.kind === "result" ? output.limit : undefined, isLossless, isMeasured };
  const onDriver = alwaysOnDriver || values.some((value) => value.bytes === undefined);
  const broadcasts = onDriver ? [] : broadcastsOf(cut, [...classesByToken.values()]);
  for (const used of [...broadcasts, ...cut.values.flatMap(({ capture }) => capture.handles)]) {
    if (used instanceof Broadcast && used.destroyedAt && !(isRepeat && used.packed))
      throw usedAfterDestroy(used.destroyedAt);
  }
  for (const each of broadcasts.flatMap(({ packed }) => packed?.classes ?? [])) classesByToken.set(each.token, each);
  const classes = [...classesByToken.values()];
  const operations = optimized ? hintedOperations(cut, optimized) : cut.operations;
  const isOptimized = optimized !== undefined;
  const late = onDriver
    ? undefined
    : lateSetUp(
        cut.values.map(({ capture }) => capture),
        classes,
      );
  const plan = encodePlan({
    lateSetUp: late?.travels ? { site, bytes: late.bytes } : undefined,
    values,
    operations,
    routes,
    output: planOutput,
    isOptimized,
    classes,
  });
  const shipped = cut.values.map((value) => new WeakRef(value));
  const stage = {
    id: uniqueId(),
    site,
    plan,
    broadcasts: broadcasts.map(({ id }) => id),
    tasks,
    output,
    shipped,
    driverValues: onDriver ? shipped : undefined,
    problem: late?.travels === false ? late.problem : undefined,
    isLastAttempt,
  };
  return { stage, broadcasts, shuffleReadBytes };
}

/** Those that its functions capture, those that its rows' classes do, and those within any of these. */
function broadcastsOf(cut: StageCut, classes: readonly ClassDefinition[]): Broadcast<unknown>[] {
  const handles = new Set<unknown>([
    ...cut.values.flatMap((value) => value.capture.handles),
    ...classes.flatMap((definition) => definition.handles.map(({ id }) => registered(id))),
  ]);
  for (const handle of handles) {
    handles.add(boundsBroadcastOf(handle));
    if (handle instanceof Broadcast) for (const inner of handle.packed?.handles ?? []) handles.add(inner);
  }
  return [...handles].filter((handle) => handle instanceof Broadcast);
}

import type { Node, Shuffle } from "../graph/node.js";
import type { AttemptTrace, JobTrace, Pass } from "../scheduler/records/job-observer.js";
import type { JobRecord, TaskRecord } from "../scheduler/records/job-record.js";
import { type CallSite, RddError, show } from "../support/errors.js";
import { sumOf } from "../support/sums.js";
import { type Picture, pictureOf, type Run, type Work } from "./picture.js";
import { clip } from "./text.js";

const MOST_BOXES = 150;
/** Of stages, joins, sources and functions. The latest are kept. */
const MOST_ROWS = 100;
const MOST_SPANS = 1000;
const MOST_FAILED_SPANS = 200;
const LONGEST_FAILED_SPAN_MESSAGE = 200;
const MOST_BARS = 48;
const LONGEST_MESSAGE = 4000;

/** What the report shows of a job. It is plain data of bounded size, so keeping it holds no shuffle or cache. */
export interface JobSnapshot {
  readonly record: JobRecord;
  /** Over the whole job, whatever the record here leaves out. */
  readonly totals: Readonly<
    Record<
      | "stages"
      | "skipped"
      | "joins"
      | "sources"
      | "functions"
      | "tasks"
      | "failedAttempts"
      | "shuffledBytes"
      | "spilledBytes",
      number
    >
  >;
  readonly picture: Picture;
  /** By id, the stages that were given tasks. */
  readonly started: ReadonlyMap<number, StageSnapshot>;
  readonly spans: readonly Span[];
  /** The latest failed attempts, if the executor tells of them. */
  readonly failedSpans: readonly FailedSpan[];
  readonly failure: Failure | undefined;
}

export interface StageSnapshot {
  readonly isComplete: boolean;
  /** The rows that each task read, by partition. Of many, each bar stands for some neighbours, and is their largest. */
  readonly bars: readonly number[];
  readonly fewestRows: number;
  readonly mostRows: number;
}

/** One task, or in a job of very many, a few of one stage that a worker ran in turn. */
export interface Span extends Pick<TaskRecord, "worker" | "purpose" | "partition" | "startMs" | "rowsRead"> {
  readonly stageId: number;
  readonly endMs: number;
  readonly tasks: number;
}

export interface FailedSpan extends AttemptTrace {
  readonly stageId: number;
}

export interface Failure {
  readonly message: string;
  readonly site: Partial<CallSite> | undefined;
}

export function snapshotOf(trace: JobTrace, record: JobRecord): JobSnapshot {
  const passesOf = groupBy(trace.passes, (pass) => pass.stage.id);
  const stages = record.stages.slice(-MOST_ROWS);
  const picture = pictureOf(trace.target, MOST_BOXES, runOf(trace));
  const shownIds = new Set([...stages, ...picture.stages].map((stage) => stage.id));
  const shown = [...passesOf].filter(([id]) => shownIds.has(id));
  return {
    record: {
      ...record,
      stages,
      joins: record.joins.slice(-MOST_ROWS),
      sources: record.sources.slice(-MOST_ROWS),
      functions: record.functions.slice(-MOST_ROWS),
    },
    totals: {
      stages: record.stages.length,
      skipped: sumOf(record.stages, (stage) => Number(stage.skipped)),
      joins: record.joins.length,
      sources: record.sources.length,
      functions: record.functions.length,
      tasks: sumOf(trace.passes, (pass) => pass.tasks.length),
      failedAttempts: Math.max(
        sumOf(record.stages, (stage) => stage.failedAttempts),
        sumOf(trace.passes, (pass) => pass.failures.length),
      ),
      shuffledBytes: sumOf(record.stages, (stage) => stage.shuffleWriteBytes),
      spilledBytes: sumOf(record.stages, (stage) => stage.spilledBytes),
    },
    picture,
    started: new Map(shown.map(([id, passes]) => [id, stageSnapshotOf(passes)])),
    spans: spansOf(shown),
    failedSpans: failedSpansOf(shown.flatMap(([, passes]) => passes)),
    failure: record.status === "succeeded" ? undefined : failureOf(trace.error),
  };
}

function runOf({ stageIds, record, passes }: JobTrace): Run {
  const stageId = (stage: Shuffle | undefined) => (stage ? stageIds.get(stage) : record.stages.at(-1)?.id);
  const groups = groupBy<Pass, unknown>(passes, (pass) => (pass.purpose === "stage" ? pass.stage.id : "preparation"));
  const works = new Map(Array.from(groups, ([key, group]) => [key, workOf(group)]));
  return {
    stageId,
    hasRun: (stage) => works.has(stageId(stage)),
    work: (stage, node) => works.get(stageId(stage))?.get(node) ?? "skipped",
    preparation: (node) => works.get("preparation")?.get(node) ?? "skipped",
  };
}

function workOf(passes: readonly Pass[]): Map<Node, Work> {
  const work = new Map<Node, Work>();
  for (const pass of passes) for (const node of pass.readFromCache) work.set(node, "readFromCache");
  for (const pass of passes) for (const node of pass.computed) work.set(node, "computed");
  // Tasks read the members of nested unions directly. The map grows as it is walked.
  for (const [{ compute }, done] of work) {
    for (const parent of done === "computed" && compute.kind === "union" ? compute.parents : [])
      if (parent.compute.kind === "union" && !work.has(parent)) work.set(parent, "computed");
  }
  return work;
}

function stageSnapshotOf(passes: readonly Pass[]): StageSnapshot {
  const own = passes.filter((pass) => pass.purpose === "stage");
  const rows = own
    .flatMap((pass) => pass.tasks)
    .sort((a, b) => a.partition - b.partition)
    .map((task) => task.rowsRead);
  return {
    isComplete: own.length > 0 && own.every((pass) => pass.tasks.length === pass.taskCount),
    bars: runsOf(rows, Math.ceil(rows.length / MOST_BARS)).map(largest),
    fewestRows: rows.reduce((a, b) => Math.min(a, b), rows[0] ?? 0),
    mostRows: largest(rows),
  };
}

function spansOf(stages: readonly [number, Pass[]][]): Span[] {
  const tasksOf = stages.map(([, passes]) => passes.flatMap((pass) => pass.tasks));
  const tasksInSpan = Math.ceil(sumOf(tasksOf, (tasks) => tasks.length) / MOST_SPANS);
  return stages.flatMap(([stageId], index) =>
    [...groupBy(tasksOf[index], (task) => `${task.purpose} ${task.worker}`).values()]
      .flatMap((tasks) => runsOf(tasks, tasksInSpan))
      .map((run) => {
        const { worker, purpose, partition, startMs } = run.reduce((a, b) => (b.startMs < a.startMs ? b : a));
        const endMs = largest(run.map((task) => task.startMs + task.durationMs));
        const rowsRead = sumOf(run, (task) => task.rowsRead);
        return { stageId, worker, purpose, partition, startMs, endMs, rowsRead, tasks: run.length };
      }),
  );
}

function failedSpansOf(passes: readonly Pass[]): FailedSpan[] {
  return passes
    .flatMap(({ stage, failures }) => failures.map((failure) => ({ ...failure, stageId: stage.id })))
    .slice(-MOST_FAILED_SPANS)
    .map((span) => ({ ...span, message: structuredClone(clip(span.message, LONGEST_FAILED_SPAN_MESSAGE)) }));
}

/** Not the error itself, whose stack and cause can hold anything. */
function failureOf(error: unknown): Failure {
  const message = error instanceof Error ? String(error.message) : show(error);
  return {
    message: message.length > LONGEST_MESSAGE ? structuredClone(`${message.slice(0, LONGEST_MESSAGE)}…`) : message,
    site: error instanceof RddError ? { operator: error.operator, file: error.file, line: error.line } : undefined,
  };
}

function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

function runsOf<T>(items: readonly T[], length: number): T[][] {
  const runs: T[][] = [];
  for (let at = 0; at < items.length; at += length) runs.push(items.slice(at, at + length));
  return runs;
}

function largest(figures: readonly number[]): number {
  return figures.reduce((a, b) => Math.max(a, b), 0);
}

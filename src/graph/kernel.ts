import type { Batch, Pairs, Rows } from "../columns/batch.js";
import type { Condition } from "../columns/conditions.js";
import type { Demand } from "../columns/demand.js";
import type { Pause, Stream } from "../columns/stream.js";
import type { UnreadRows } from "../columns/unread-rows.js";
import type { Workspace } from "../storage/workspace.js";

/** A user's iterable, read a row at a time by the loop that follows. */
export interface LazyRows {
  readonly iterable: Iterable<unknown>;
}

export type Emitted = Batch | LazyRows | UnreadRows;

interface Forms {
  rows: Rows;
  pairs: Pairs;
  columns: Batch;
}

/**
 * The form in which a kernel wants its input: real values, a tuple column of two, or columns as they come. The runner converts,
 * and refuses rows that are no pairs.
 */
export type Form = keyof Forms;

export interface Input<Item = Batch> extends Stream<Item> {
  /** The encoded size of the stored blocks that it is computed from. */
  readonly storedBytes: number;
}

export interface TaskContext extends Workspace {
  /** Aborts when nobody wants the task any more. */
  readonly signal: AbortSignal;
  /** Whether functions may be compiled, and rows filtered early. */
  readonly isOptimized: boolean;
  /** From sources, shuffles and caches, so far. */
  rowsRead: number;
  /** Called between batches. Throws if the task has been cancelled, and now and then returns a breath to yield. */
  pulse(): Pause | undefined;
  /** Adds to a named figure of some operator. The job's record has the totals. */
  count(id: number, name: string, amount: number): void;
}

export interface Invocation<Args, Item> {
  readonly inputs: readonly Input<Item>[];
  readonly args: Args;
  /** Of the rows that it emits. Emitting more is always right. */
  readonly demand: Demand;
  /** What the filter after a source requires, so that it can skip rows that cannot pass. */
  readonly conditions: readonly Condition[];
  readonly partition: number;
  readonly task: TaskContext;
}

/** The part of an operator that runs in a task: it computes one partition. Plans name it, and workers look it up. */
export interface Kernel<Args = never> {
  readonly name: string;
  readonly takes: Form;
  run(invocation: Invocation<Args, never>): Stream<Emitted>;
  /** Whether it might pause of its own accord, and not only when an input does. */
  mayPause(args: Args, partition: number): boolean;
}

/** Workers find only the kernels that are listed in `kernels/all-kernels.ts`. */
export function defineKernel<Args, Takes extends Form>(
  name: string,
  takes: Takes,
  run: (invocation: Invocation<Args, Forms[Takes]>) => Stream<Emitted>,
  mayPause: (args: Args, partition: number) => boolean = () => false,
): Kernel<Args> {
  return { name, takes, run, mayPause };
}

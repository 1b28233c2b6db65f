import { deserialize, serialize } from "node:v8";
import type { ClassDefinition } from "../closure/classes.js";
import type { Condition } from "../columns/conditions.js";
import type { Demand } from "../columns/demand.js";
import type { StepKind } from "../graph/node.js";
import type { CallSite } from "../support/errors.js";
import type { ResultSize } from "./task-report.js";

/** A stage as flat data. Its parts refer to each other by index. */
export interface Plan {
  readonly values: readonly PlanValue[];
  /** For a worker: the context's `setup` option. */
  readonly setup?: PlanValue | undefined;
  /** For a worker: the packages' set-up that the values do not bring along. */
  readonly lateSetUp?: PlanValue | undefined;
  readonly operations: readonly Operation[];
  /** For each task's partition. */
  readonly routes: ReadonlyMap<number, Route>;
  readonly output: PlanOutput;
  /** Whether functions may be compiled, and rows filtered early. */
  readonly isOptimized: boolean;
  /** The classes of the instances in its inputs and broadcasts. */
  readonly classes: readonly ClassDefinition[];
}

/** A user's function or value. With no bytes, the driver's original is used. */
export interface PlanValue {
  readonly site: CallSite;
  readonly bytes: Uint8Array | undefined;
}

export interface PlanOutput {
  readonly site: CallSite;
  /** What a shuffle must carry of its pairs. */
  readonly demand: Demand;
  /** Set where the size of the blocks chooses a plan, and so must not depend on how earlier stages ran. */
  readonly isMeasured?: boolean;
  /** Set for rows that are kept though the user did not ask for it, and so must come back whole. */
  readonly isLossless?: boolean;
  /** Set if it is a fold, into whose one table all the partitions of a task may go. */
  readonly sharesTables?: boolean | undefined;
  readonly limit?: ResultSize | undefined;
  readonly shuffle?: { readonly partitioner: number; readonly partitions: number; readonly slices: number };
}

export type Operation = { readonly kind: "steps"; readonly steps: readonly Step[] } | KernelOperation;

/** So many steps at most become one loop, as V8 does not optimise a very long function. */
export const MOST_CHAINED_STEPS = 100;

export interface Step {
  readonly kind: StepKind;
  readonly site: CallSite;
  readonly fn: number | undefined;
  /** Of the rows that leave it. */
  readonly demand: Demand;
  /** What a filter alone reads of a row, if it is pure. */
  readonly looksAt?: Demand | undefined;
}

export interface KernelOperation {
  readonly kind: "kernel";
  readonly kernel: string;
  readonly site: CallSite;
  readonly plainArgs: Readonly<Record<string, unknown>>;
  readonly shippedArgs: Readonly<Record<string, number>>;
  /** Of the rows that it emits. */
  readonly demand: Demand;
  readonly conditions: readonly Condition[];
}

/** What one task computes. Each piece comes after those that it reads. */
export interface Route {
  readonly pieces: readonly Piece[];
  /** For each partition that it computes, the pieces whose rows, one after another, are that partition. */
  readonly roots: readonly { readonly partition: number; readonly pieces: readonly number[] }[];
  /** The size of each of the task's inputs. */
  readonly inputBytes: readonly number[];
}

export type Piece = InputPiece | ComputedPiece;

/** Stored blocks, of which only what is demanded is decoded. */
export interface InputPiece {
  readonly input: number;
  readonly demand: Demand;
}

/** One operation on one partition. */
export interface ComputedPiece {
  readonly operation: number;
  readonly partition: number;
  /** Each input is the rows of some pieces, one after another. */
  readonly inputs: readonly (readonly number[])[];
  /** Computed first and put aside, because it is costly and read twice, or to keep the stack shallow. */
  readonly buffered: boolean;
}

export function encodePlan(plan: Plan): Uint8Array {
  return serialize(plan);
}

export function amendPlan(bytes: Uint8Array, changes: (plan: Plan) => Partial<Plan>): Uint8Array {
  const plan = deserialize(bytes) as Plan;
  return serialize({ ...plan, ...changes(plan) });
}

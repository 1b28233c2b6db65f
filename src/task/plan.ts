import { deserialize, serialize } from "node:v8";
import { type ClassDefinition, findClassWrite, learnClasses } from "../closure/classes.js";
import { type Revived, revive } from "../closure/revive.js";
import type { Condition } from "../columns/conditions.js";
import type { Demand } from "../columns/demand.js";
import type { StepKind } from "../graph/node.js";
import type { Shipped } from "../graph/shipped.js";
import { type CallSite, Refusal } from "../support/errors.js";
import { blame } from "./task-failure.js";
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

/** A plan whose functions are ready to call. */
export interface LoadedPlan extends Plan {
  readonly revived: readonly Revived[];
}

export async function loadPlan(bytes: Uint8Array, driverValues?: readonly WeakRef<Shipped>[]): Promise<LoadedPlan> {
  const plan = deserialize(bytes) as Plan;
  if (plan.setup) await runSetup(plan.setup);
  await learnClasses(plan.classes);
  const revived: Revived[] = [];
  for (const [index, value] of plan.values.entries())
    revived.push(value.bytes ? await revivedAt(value) : original(driverValues?.[index].deref()));
  if (plan.lateSetUp) await revivedAt(plan.lateSetUp);
  return { ...plan, revived };
}

function revivedAt({ bytes, site }: PlanValue): Promise<Revived> {
  return revive(bytes as Uint8Array).catch((error) => Promise.reject(blame(error, site)));
}

export let hasRunSetup = false;

/** A worker serves one context. If its `setup` fails, the next attempt runs that again. */
async function runSetup(setup: PlanValue): Promise<void> {
  if (hasRunSetup) return;
  try {
    await ((await revivedAt(setup)).value as () => unknown)();
  } catch (error) {
    throw blame(error, setup.site);
  }
  hasRunSetup = true;
}

function original(shipped: Shipped | undefined): Revived {
  if (shipped === undefined) throw new Error("A function that stays on the driver is gone.");
  return { value: shipped.original, findWrite: () => undefined };
}

export const CAPTURED_WRITE = "RDD_CAPTURED_WRITE";

/** A task changed its own copy of a captured value. The user's copy would silently miss that change. */
export function refuseLostWrites({ revived, values, classes }: LoadedPlan): void {
  for (const [index, each] of revived.entries()) {
    const variable = each.findWrite() ?? (index === revived.length - 1 ? findClassWrite(classes) : undefined);
    if (variable === undefined) continue;
    const problem = `the function changed the captured variable \`${variable}\`, but a worker has only a copy of it`;
    const remedy = "Use an accumulator for a total, perWorker for a worker's own state, or return the data as rows";
    throw blame(new Refusal(CAPTURED_WRITE, `${problem}, so the change would be lost. ${remedy}.`), values[index].site);
  }
}

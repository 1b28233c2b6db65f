import { deserialize } from "node:v8";
import { findClassWrite, learnClasses } from "../closure/classes.js";
import { type Revived, revive } from "../closure/revive.js";
import type { Shipped } from "../graph/shipped.js";
import { Refusal } from "../support/errors.js";
import type { Plan, PlanValue } from "./plan.js";
import { blame } from "./task-failure.js";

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

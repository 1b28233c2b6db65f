// The tables of cached partitions, which a worker keeps from one round of a loop to the next.
import { type Column, partsOf } from "../../columns/column.js";
import { covers, type Demand } from "../../columns/demand.js";
import { heldBytes } from "../../columns/size.js";
import type { TaskMemory } from "../../storage/task-memory.js";
import { type BuildTable, renewed } from "./build-table.js";

/** With a table that is being built, that is still less than a task may hold. */
const SHARE_OF_TASK_MEMORY = 0.25;
/** No worker hears of `unpersist`, so the tables go when none has been used for this long. */
const IDLE_MS = 3000;

const kept = new Map<string, { readonly table: BuildTable; readonly demand: Demand; readonly bytes: number }>();
let timer: NodeJS.Timeout | undefined;

export function keptTable(name: string, demand: Demand): BuildTable | undefined {
  const entry = kept.get(name);
  if (entry === undefined || !covers(entry.demand, demand)) return undefined;
  kept.delete(name);
  kept.set(name, entry);
  timer?.refresh();
  return renewed(entry.table);
}

/** Real values are not kept, since a function may change them. Typed columns give new objects to each round. */
export function keepTable(name: string, demand: Demand, table: BuildTable, memory: TaskMemory): void {
  const bytes = table.keys.bytes + table.first.byteLength + table.next.byteLength + heldBytes(table.values);
  let room = memory.limit * SHARE_OF_TASK_MEMORY - bytes;
  if (room < 0 || holdsRealValues(table.values)) return;
  kept.delete(name);
  for (const [other, entry] of [...kept].reverse()) {
    room -= entry.bytes;
    if (room < 0) kept.delete(other);
  }
  kept.set(name, { table: renewed(table), demand, bytes });
  timer ??= setTimeout(() => kept.clear(), IDLE_MS).unref();
  timer.refresh();
}

function holdsRealValues(column: Column): boolean {
  return (column.kind === "any" && column.length > 0) || partsOf(column).some(holdsRealValues);
}

// Encoded rows name their classes by token, and a token keeps nothing alive. This says who does, on the driver.
import { type ClassDefinition, holdClass } from "../../closure/classes.js";
import type { StageCut } from "./stage-cutter.js";

const byHolder = new WeakMap<object, Map<string, ClassDefinition>>();

/** An object file holds no code, and the process that saved it may read it at any time without naming its classes. */
const saved = new Map<string, ClassDefinition>();

/** The classes that a stage encoded stay alive while their definitions, or any of the holders, do. */
export function holdOutputClasses(
  classes: readonly ClassDefinition[],
  cut: StageCut,
  holders: readonly object[],
): void {
  if (classes.length === 0) return;
  const isSaving = cut.operations.some((each) => each.kind === "kernel" && each.kernel === "write objects");
  for (const definition of classes) holdClass(definition);
  for (const held of isSaving ? [saved] : holders.map(heldBy)) {
    for (const definition of classes) held.set(definition.token, definition);
  }
}

function heldBy(holder: object): Map<string, ClassDefinition> {
  const held = byHolder.get(holder) ?? new Map<string, ClassDefinition>();
  byHolder.set(holder, held);
  return held;
}

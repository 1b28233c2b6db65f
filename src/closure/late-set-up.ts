// A package is as it is when the action runs. That takes in set-up after the operator, and that of the rows' classes.
import { type Capture, captureWith } from "./capture.js";
import type { ClassDefinition } from "./classes.js";
import { type Position, stackPositions } from "./functions/stack.js";
import { Recorder } from "./recording/recorder.js";
import { Needs } from "./set-up/needs.js";

let latestAction: readonly Position[] = [];

/** Notes how far the user's program has got. */
export function noteAction(): void {
  latestAction = stackPositions();
}

/** The set-up that a stage needs beyond what its functions bring along, as a value to revive after them. */
export function lateSetUp(captures: readonly Capture[], classes: readonly ClassDefinition[]): Capture | undefined {
  const brought = captures.flatMap((each) => (each.travels && each.setUp) || []);
  const needs = new Needs(latestAction);
  for (const name of [...brought, ...classes].flatMap(({ packages }) => packages)) needs.meetPackage(name);
  if (needs.packages.size === 0) return undefined;
  const late = captureWith(new Recorder(undefined), needs, new Set(brought.flatMap(({ steps }) => steps)));
  return late.travels && late.setUp?.steps.length === 0 ? undefined : late;
}

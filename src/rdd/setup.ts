import { capture } from "../closure/capture.js";
import { CANNOT_TRAVEL } from "../closure/functions/problems.js";
import { trustWorkersPackages } from "../closure/set-up/needs.js";
import type { ClosureSettings } from "../executor/closure-executor.js";
import { type CallSite, onBehalfOf, RddError } from "../support/errors.js";
import { driverFailure } from "../task/task-failure.js";

/** Captures a context's `setup` option for the workers, and starts it on the driver. If it fails there, every job does. */
export function startSetup(setup: () => unknown, at: CallSite, isInline: boolean): ClosureSettings["setup"] {
  const site = { ...at, operator: "setup" };
  trustWorkersPackages();
  const captured = onBehalfOf(site, () => capture(setup, true));
  if (!captured.travels && !isInline) throw new RddError(captured.problem, { code: CANNOT_TRAVEL, site });
  const done = (async () => setup())().catch((error) => Promise.reject(driverFailure(site, error)));
  done.catch(() => {});
  return { value: { site, bytes: captured.travels ? captured.bytes : undefined }, done };
}

import type { LoopLog } from "../compiler/loop-log.js";
import type { LoadedPlan } from "./loaded-plan.js";
import type { LoopReport } from "./task-report.js";

/** Names each function by the line that gave it. Loops of none but our own functions are left out. */
export function loopReportsOf({ tallies }: LoopLog, { revived, values }: LoadedPlan): LoopReport[] {
  const sites = new Map(revived.map(({ value }, index) => [value, values[index].site]));
  return tallies.flatMap(({ functions: all, compiled, reasons, rows, slowRows, source }) => {
    const functions = all.flatMap((fn, at) => {
      const site = sites.get(fn);
      return site ? { site, isCompiled: at < compiled, reason: reasons.get(at) } : [];
    });
    return functions.length > 0 && rows > 0 ? { functions, rows, slowRows, source } : [];
  });
}

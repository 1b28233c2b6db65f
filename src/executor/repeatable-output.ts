import type { CallSite } from "../support/errors.js";
import type { StageOutput } from "./executor.js";
import { StreamRelay } from "./stream-relay.js";

/** An output that a stage can be run into again. A stream's reader is not given twice what it already has. */
export function repeatable(output: StageOutput, site: CallSite): () => StageOutput {
  if (output.kind !== "stream") return () => output;
  let failure: { error: unknown } | undefined;
  const newRelay = () => new StreamRelay(output.push, site, (error) => (failure ??= { error }));
  const checked = async (work: Promise<void>): Promise<void> => {
    await work;
    if (failure) throw failure.error;
  };
  let [delivered, relay] = [0, newRelay()];
  return () => {
    let [task, pass] = [0, relay.newAttempt()];
    return {
      kind: "stream",
      push: async (block, classes) => (task < delivered ? undefined : checked(pass(block, classes))),
      async taskDone(report) {
        if (task++ < delivered) {
          report.accumulators.clear();
          report.counters.clear();
          return;
        }
        relay.finish();
        [delivered, relay] = [task, newRelay()];
        pass = relay.newAttempt();
        await checked(output.taskDone(report));
      },
    };
  };
}

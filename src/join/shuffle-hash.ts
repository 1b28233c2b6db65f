import type { JoinSide } from "../graph/join-plan.js";
import { defineKernel } from "../graph/kernel.js";
import { consume, type Pairs, type Stream } from "../support/batch.js";
import { BuildTable } from "./build-table.js";
import type { JoinArgs } from "./join-args.js";
import { JoinMeter } from "./join-meter.js";
import type { Joined } from "./join-output.js";
import { otherSide } from "./join-type.js";
import { probe } from "./probe.js";

/**
 * Shuffle hash join. Both sides are partitioned alike, so a task needs only its own partition of each. It builds a table
 * of one, by default the smaller, and streams the other past it. No group is made and nothing is sorted.
 */
export const shuffleHashJoin = defineKernel<JoinArgs & { build: JoinSide | undefined }, "pairs">(
  "shuffleHashJoin",
  "pairs",
  ({ inputs: [left, right], args, task }) => {
    const build = args.build ?? (left.storedBytes < right.storedBytes ? "left" : "right");
    const meter = new JoinMeter(task, args.id);
    meter.add(`${build}Builds`, 1);
    return meter.output(
      hashJoin({ left: meter.side("left", left), right: meter.side("right", right) }, build, args, meter),
    );
  },
);

export function* hashJoin(
  sides: Record<JoinSide, Stream<Pairs>>,
  build: JoinSide,
  args: JoinArgs,
  meter: JoinMeter,
): Stream<Joined> {
  const start = performance.now();
  const table = new BuildTable();
  yield* consume(sides[build], (batch) => table.add(batch));
  meter.add("buildMs", performance.now() - start);
  yield* probe(table, build, sides[otherSide(build)], args);
}

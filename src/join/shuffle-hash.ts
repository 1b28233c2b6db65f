import type { JoinSide } from "../graph/join-plan.js";
import { defineKernel } from "../graph/kernel.js";
import { HashJoin } from "./hash-join.js";
import type { JoinArgs } from "./join-args.js";
import { JoinMeter } from "./join-meter.js";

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
      new HashJoin(args, task, meter).run({ left: meter.side("left", left), right: meter.side("right", right) }, build),
    );
  },
);

import type { JoinSide } from "../../graph/join-plan.js";
import { defineKernel } from "../../graph/kernel.js";
import { demandOfSide, type MeetingArgs, type SideFacts } from "../join-args.js";
import { JoinMeter } from "../join-meter.js";
import { aloneIf, otherSide } from "../join-type.js";
import type { BuildTable } from "./build-table.js";
import { HashJoin } from "./hash-join.js";
import { keepTable, keptTable } from "./kept-tables.js";
import { probe } from "./probe.js";

/**
 * Shuffle hash join. Both sides are partitioned alike, so a task needs only its own partition of each. It builds a table
 * of one, by default the smaller, and streams the other past it. No group is made and nothing is sorted.
 */
export const shuffleHashJoin = defineKernel<MeetingArgs & { build: JoinSide | undefined }, "pairs">(
  "shuffleHashJoin",
  "pairs",
  ({ inputs: [left, right], args, demand, partition, task }) => {
    const build = args.build ?? sideToBuild(args.sides);
    const meter = new JoinMeter(task, args.id);
    meter.addDropped(args.sides, partition);
    meter.add(`${build}Builds`, 1);
    const sides = { left: meter.side("left", left), right: meter.side("right", right) };
    const cacheId = args.sides.cacheIds[build];
    // A row that appears alone takes its key from the table, and a function might change that key.
    if (cacheId === undefined || !task.isOptimized || args.where || aloneIf(args.type, build))
      return meter.output(new HashJoin(args, task, meter).run(sides, build));

    const [name, needed] = [`${cacheId} ${partition}`, demandOfSide(demand, build, args)];
    const table = keptTable(name, needed);
    if (table === undefined) {
      const keep = (built: BuildTable): void => keepTable(name, needed, built, task.memory);
      return meter.output(new HashJoin(args, task, meter).run(sides, build, 0, keep));
    }
    meter.add(`${build}Rows`, table.next.length);
    meter.add(`${build}Bytes`, { left, right }[build].storedBytes);
    return meter.output(probe(table, build, sides[otherSide(build)], args));
  },
);

/** The order of the matches hangs on this, so it goes by the rows that a side gave. The optimiser changes their bytes. */
function sideToBuild({ tallies: { left, right }, likelyBuild }: SideFacts): JoinSide {
  if (left === undefined || right === undefined) return likelyBuild;
  return left.rows < right.rows ? "left" : "right";
}

import type { Pairs } from "../../columns/batch.js";
import { defineKernel } from "../../graph/kernel.js";
import { type BroadcastJoinArgs, buildOnce } from "../broadcast-side.js";
import { demandOfSide } from "../join-args.js";
import { JoinMeter } from "../join-meter.js";
import { otherSide } from "../join-type.js";
import { renewed, tableOf } from "./build-table.js";
import { probe } from "./probe.js";

/** Broadcast hash join. Every worker has a table of the whole small side, so the large side is joined where it lies. */
export const broadcastHashJoin = defineKernel<BroadcastJoinArgs, "pairs">(
  "broadcastHashJoin",
  "pairs",
  ({ inputs, args, demand, task }) => {
    const meter = new JoinMeter(task, args.id);
    const table = buildOnce(args, demandOfSide(demand, args.build, args), task, meter, (batches) =>
      tableOf(batches as Iterable<Pairs>, args.where !== undefined),
    );
    // What an earlier task made of the values must not show, or a task that is run again could write other bytes.
    return meter.output(probe(renewed(table), args.build, meter.side(otherSide(args.build), inputs[0]), args));
  },
);

import type { Pairs } from "../columns/batch.js";
import { defineKernel } from "../graph/kernel.js";
import { type BroadcastJoinArgs, buildOnce } from "./broadcast-side.js";
import { BuildTable } from "./build-table.js";
import { JoinMeter } from "./join-meter.js";
import { otherSide } from "./join-type.js";
import { probe } from "./probe.js";

/** Broadcast hash join. Every worker has a table of the whole small side, so the large side is joined where it lies. */
export const broadcastHashJoin = defineKernel<BroadcastJoinArgs, "pairs">(
  "broadcastHashJoin",
  "pairs",
  ({ inputs, args, task }) => {
    const meter = new JoinMeter(task, args.id);
    const table = buildOnce(args, task, meter, (batches) => {
      const fresh = new BuildTable();
      for (const batch of batches) fresh.add(batch as Pairs);
      return fresh;
    });
    return meter.output(probe(table, args.build, meter.side(otherSide(args.build), inputs[0]), args));
  },
);

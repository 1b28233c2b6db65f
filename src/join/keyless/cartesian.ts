import { consume } from "../../columns/stream.js";
import { defineKernel } from "../../graph/kernel.js";
import { RowBuffer } from "../../storage/row-buffer.js";
import type { JoinArgs } from "../join-args.js";
import { JoinMeter } from "../join-meter.js";
import { everyPair } from "./nested-loop.js";

/**
 * Cartesian product join. There is a task for each pair of partitions, so neither side has to fit in memory. No task sees
 * all of a row's partners, so it serves inner joins only.
 */
export const cartesianJoin = defineKernel<JoinArgs, "rows">(
  "cartesianJoin",
  "rows",
  function* ({ inputs, args, task }) {
    const right = new RowBuffer(task);
    yield* consume(inputs[1], (batch) => right.add(batch));
    yield* new JoinMeter(task, args.id).output(everyPair(inputs[0], right.forManyReadings(), "left", args));
  },
);

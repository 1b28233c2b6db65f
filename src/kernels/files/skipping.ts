import { expand, type Rows, type Stream } from "../../columns/batch.js";
import type { TaskContext } from "../../graph/kernel.js";
import type { BadRowOptions, Skipped } from "../../io/bad-rows.js";
import type { FileSplit } from "../../io/splits.js";
import type { Batches } from "../../io/text-blocks.js";
import { asRows } from "./text.js";

export interface RecordArgs<Options extends BadRowOptions = BadRowOptions> {
  splits: FileSplit[];
  options: Options;
  skipsId: number;
}

/** The whole note is the counter's name, so a split that a job reads twice does not count twice. */
export function* countingSkips(
  { args, partition, task }: { args: RecordArgs; partition: number; task: TaskContext },
  read: (skipped: Skipped) => Batches<unknown>,
): Stream<Rows> {
  const skipped: Skipped = { count: 0 };
  try {
    yield* expand(read(skipped), asRows(task));
  } finally {
    if (skipped.count > 0) task.count(args.skipsId, JSON.stringify({ ...skipped, partition }), 1);
  }
}

import type { Pairs } from "../../columns/batch.js";
import type { Stream } from "../../columns/stream.js";
import { consumeAll, type Workspace } from "../../storage/workspace.js";
import { BUCKET_COUNT, DEEPEST_SPLIT, SpillBuckets } from "../spill-buckets.js";
import { GroupTable } from "./group-table.js";

/** For each key, the array of its values from the one input, or an array of those from each of several. */
export function* group(
  inputs: readonly Stream<Pairs>[],
  nested: boolean,
  workspace: Workspace,
  depth = 0,
): Stream<Pairs> {
  const { memory } = workspace;
  memory.tidy();
  const claim = memory.steadyClaim();
  let table: GroupTable | undefined = new GroupTable(inputs.length, memory);
  let spilled: SpillBuckets[] = [];
  for (const [side, input] of inputs.entries()) {
    yield* consumeAll(input, workspace, (batch) => {
      if (table === undefined) return spilled[side].add(batch);
      table.add(side, batch);
      if (claim.resize(table.bytes)) return;
      if (table.keys.size === 1 || depth === DEEPEST_SPLIT) return table.refuseIfTooLarge(0, table.realBytes);
      spilled = inputs.map(() => new SpillBuckets(workspace, depth));
      for (const [each, buckets] of spilled.entries()) for (const rows of table.rowsOf(each)) buckets.add(rows);
      table = undefined;
      claim.release();
    });
  }
  if (table) {
    yield* table.groups(nested);
    return claim.release();
  }
  const sides = spilled.map((buckets) => buckets.finish());
  for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) {
    const parts = sides.map((side) => side[bucket]);
    if (parts.some((part) => part.rows > 0)) yield* group(parts, nested, workspace, depth + 1);
  }
}

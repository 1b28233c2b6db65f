import { ClassLog } from "../broadcast/class-log.js";
import { lossless } from "../closure/recording/lossless.js";
import { shareConstantsIn } from "../closure/sentinels.js";
import { inBatches, rows } from "../columns/batch.js";
import { byKernel } from "../graph/compute.js";
import type { Literal, Node, NodeSpec } from "../graph/node.js";
import { rangeKernel, sliceStart } from "../kernels/range.js";
import { BlockBuilder } from "../storage/block-builder.js";
import { anInteger, aPositiveCount, type Check } from "../support/checks.js";
import { attribute } from "../support/errors.js";
import { sumOf } from "../support/sums.js";
import type { Call } from "./call.js";
import { narrowSpec } from "./transformations/narrow.js";

const someItems: Check = {
  expects: "an array or another iterable",
  test: (value) => typeof (value as Partial<Iterable<unknown>> | undefined)?.[Symbol.iterator] === "function",
};

function sliceCount(call: Call, slices: number | undefined): number {
  return slices === undefined ? call.engine.settings.parallelism : call.check("numSlices", slices, aPositiveCount);
}

/** The items are encoded here and now, so that later changes to them reach no job. */
export function parallelize(call: Call, items: Iterable<unknown>, slices?: number): Node {
  const all = Array.isArray(items) ? items : [...call.check("the items", items, someItems)];
  const partitions = sliceCount(call, slices);
  const literals: Literal[] = [];
  const hasConstants = shareConstantsIn(all);
  let refusal: unknown;
  try {
    for (let slice = 0; slice < partitions; slice++) {
      literals.push(
        encodeSlice(
          all,
          sliceStart(slice, partitions, all.length),
          sliceStart(slice + 1, partitions, all.length),
          hasConstants,
        ),
      );
    }
  } catch (error) {
    // Like every other bad row, it is the action that reports it.
    refusal = attribute(error, call.site);
  }
  const reads = (partition: number): [{ literal: Literal }] => {
    if (refusal) throw refusal;
    return [{ literal: literals[partition] }];
  };
  const sourceBytes = (): number =>
    sumOf(
      literals.flatMap(({ blocks }) => blocks),
      (block) => block.length,
    );
  return call.node({
    className: "ParallelCollectionRDD",
    edges: [],
    partitions,
    sourceBytes,
    compute: { kind: "concat", reads },
  });
}

function encodeSlice(items: readonly unknown[], start: number, end: number, isLossless: boolean): Literal {
  const classes = new ClassLog();
  const blocks: Uint8Array[] = [];
  const builder = new BlockBuilder(1, isLossless ? lossless(classes) : classes, (_, block) =>
    blocks.push(new Uint8Array(block)),
  );
  for (const batch of inBatches(end - start, (from, to) => rows(items.slice(start + from, start + to))))
    builder.add(batch);
  builder.flush();
  return { blocks, classTokens: classes.tokens };
}

export function range(call: Call, start: number, end: number, step: number, slices?: number): Node {
  for (const [name, value] of Object.entries({ start, end, step })) call.check(name, value, anInteger);
  if (step === 0) throw call.refuse("step must not be 0. Use 1 to count up, or -1 to count down.");
  const partitions = sliceCount(call, slices);
  const length = Math.max(0, Math.ceil((end - start) / step));
  const compute = byKernel(rangeKernel, { start, step, length, slices: partitions }, []);
  const source = call.node({ className: "ParallelCollectionRDD", edges: [], partitions, compute });
  return call.node({ ...narrowSpec(source, compute), sourceBytes: () => length * Int32Array.BYTES_PER_ELEMENT });
}

export const EMPTY: NodeSpec = {
  className: "EmptyRDD",
  edges: [],
  partitions: 0,
  compute: { kind: "union", parents: [] },
};

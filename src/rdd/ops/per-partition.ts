import { types } from "node:util";
import { byKernel } from "../../graph/compute.js";
import { defineKernel, type LazyRows } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { rowBytes } from "../../storage/block-builder.js";
import { concatenated, consume, isThenable, rows, type Stream, wait } from "../../support/batch.js";
import { aBoolean } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { PartitionOptions } from "../types.js";
import { narrowSpec } from "./narrow.js";
import { RowIterator } from "./row-iterator.js";

interface PartitionArgs {
  f: (...args: unknown[]) => unknown;
  withIndex: boolean;
}

export const mapPartitionsKernel = defineKernel<PartitionArgs, "rows">(
  "mapPartitions",
  "rows",
  function* ({ inputs, args: { f, withIndex }, partition, task }) {
    const iterators: RowIterator[] = [];
    try {
      for (const input of inputs) iterators.push(yield* RowIterator.open(input, task));
      yield* streamOf(withIndex ? f(partition, ...iterators) : f(...iterators));
    } finally {
      for (const iterator of iterators) iterator.close();
    }
  },
  // Any other kind of function may return a promise.
  ({ f }) => !types.isGeneratorFunction(f) || types.isAsyncFunction(f),
);

function* streamOf(returned: unknown): Stream<LazyRows> {
  type Candidate = Partial<Iterable<unknown> & AsyncIterable<unknown>> | null | undefined;
  const result = (isThenable(returned) ? yield* wait(returned) : returned) as Candidate;
  if (typeof result?.[Symbol.iterator] === "function") {
    yield { iterable: result as Iterable<unknown> };
  } else if (typeof result?.[Symbol.asyncIterator] === "function") {
    yield* streamOfAsync((result as AsyncIterable<unknown>)[Symbol.asyncIterator]());
  } else {
    const problem = `the function must return the partition's rows, but returned ${show(result)}`;
    throw new Refusal("RDD_NOT_ITERABLE", `${problem}. Return an array, such as [total], or write a generator.`);
  }
}

function* streamOfAsync(iterator: AsyncIterator<unknown>): Stream<LazyRows> {
  try {
    for (let item = yield* wait(iterator.next()); !item.done; item = yield* wait(iterator.next())) {
      yield { iterable: [item.value] };
    }
  } finally {
    // Lets the generator's own clean-up run when the reader has had enough.
    Promise.resolve(iterator.return?.()).catch(() => {});
  }
}

export function mapPartitions(
  call: Call,
  parent: Node,
  f: unknown,
  withIndex: boolean,
  options?: PartitionOptions,
): Node {
  const { preservesPartitioning } = call.options(options, { preservesPartitioning: aBoolean });
  return call.node(
    narrowSpec(parent, byKernel(mapPartitionsKernel, { f: call.fn(f), withIndex }, [parent]), preservesPartitioning),
  );
}

const glomKernel = defineKernel("glom", "rows", function* ({ inputs, task }) {
  const parts: unknown[][] = [];
  let bytes = 0;
  yield* consume(inputs[0], (batch) => {
    parts.push(batch.values);
    bytes += batch.values.length * rowBytes(batch);
    task.memory.refuseIfTooLarge(
      bytes,
      () => "the partition",
      "Stream its rows with mapPartitions, or make more partitions",
    );
  });
  yield rows([concatenated(parts)]);
});

export function glom(call: Call, parent: Node): Node {
  return call.node(narrowSpec(parent, byKernel(glomKernel, {}, [parent])));
}

import { byKernel } from "../../graph/compute.js";
import { defineKernel, type LazyRows } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { consume, rows, type Stream, wait } from "../../support/batch.js";
import { aBoolean } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import type { Call } from "../call.js";
import type { PartitionOptions } from "../types.js";
import { narrowSpec } from "./narrow.js";
import { RowIterator } from "./row-iterator.js";

interface PartitionArgs {
  f: (...args: unknown[]) => unknown;
}

const mapPartitionsKernel = defineKernel<PartitionArgs, "rows">(
  "mapPartitions",
  "rows",
  function* ({ inputs, args, task }) {
    const { f } = args;
    const iterators: RowIterator[] = [];
    try {
      for (const input of inputs) iterators.push(yield* RowIterator.open(input, task));
      yield* streamOf(f(...iterators));
    } finally {
      for (const iterator of iterators) iterator.close();
    }
  },
);

function* streamOf(returned: unknown): Stream<LazyRows> {
  type Candidate = Partial<Iterable<unknown> & AsyncIterable<unknown> & PromiseLike<unknown>> | null | undefined;
  const result = (typeof (returned as Candidate)?.then === "function" ? yield* wait(returned) : returned) as Candidate;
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

export function mapPartitions(call: Call, parent: Node, f: unknown, options: PartitionOptions | undefined): Node {
  const { preservesPartitioning } = call.options(options, { preservesPartitioning: aBoolean });
  return call.node(
    narrowSpec(parent, byKernel(mapPartitionsKernel, { f: call.fn(f) }, [parent]), preservesPartitioning),
  );
}

const glomKernel = defineKernel("glom", "rows", function* ({ inputs }) {
  const all: unknown[] = [];
  yield* consume(inputs[0], ({ values }) => {
    for (const row of values) all.push(row);
  });
  yield rows([all]);
});

export function glom(call: Call, parent: Node): Node {
  return call.node(narrowSpec(parent, byKernel(glomKernel, {}, [parent])));
}

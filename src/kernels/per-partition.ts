import { types } from "node:util";
import { pausable } from "../closure/functions/pausable.js";
import { rows } from "../columns/batch.js";
import { joinArrays } from "../columns/concat.js";
import { rowBytes } from "../columns/size.js";
import { consume, isThenable, type Stream, wait } from "../columns/stream.js";
import { defineKernel, type LazyRows } from "../graph/kernel.js";
import { Refusal, show } from "../support/errors.js";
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
    const leading = withIndex ? [partition] : [];
    let paced: PartitionArgs["f"] | undefined;
    const canWait = (): boolean => {
      const positions = inputs.map((_, index) => leading.length + index);
      paced ??= pausable(f, positions) as typeof paced;
      return paced !== undefined;
    };
    try {
      for (const input of inputs) iterators.push(yield* RowIterator.open(input, task, canWait));
      // A stream that pauses does so before its first batch.
      if (paced) yield Promise.resolve();
      yield* streamOf(
        (paced ?? f)(...leading, ...iterators),
        iterators.filter((iterator) => iterator.pauses),
      );
    } finally {
      for (const iterator of iterators) iterator.close();
    }
  },
  // Any other kind of function may return a promise.
  ({ f }) => !types.isGeneratorFunction(f) || types.isAsyncFunction(f),
);

/** @param pausing the inputs that a pausable generator may be starved of */
function* streamOf(returned: unknown, pausing: readonly RowIterator[]): Stream<LazyRows> {
  type Candidate = Partial<Iterable<unknown> & AsyncIterable<unknown>> | null | undefined;
  const result = (isThenable(returned) ? yield* wait(returned) : returned) as Candidate;
  if (typeof result?.[Symbol.iterator] === "function") {
    if (pausing.length > 0) yield* streamOfPausable(result as Generator, pausing);
    else yield { iterable: result as Iterable<unknown> };
  } else if (typeof result?.[Symbol.asyncIterator] === "function") {
    yield* streamOfAsync((result as AsyncIterable<unknown>)[Symbol.asyncIterator](), pausing);
  } else {
    const problem = `the function must return the partition's rows, but returned ${show(result)}`;
    throw new Refusal("RDD_NOT_ITERABLE", `${problem}. Return an array, such as [total], or write a generator.`);
  }
}

const isStarved = (input: RowIterator): boolean => input.isStarved;

/** The generator's rows in stretches. Each ends where a batch of an input does, so timing never changes what a task writes. */
function* streamOfPausable(generator: Generator, inputs: readonly RowIterator[]): Stream<LazyRows> {
  const next = (): IteratorResult<unknown> => {
    const item = generator.next();
    return inputs.some(isStarved) ? { done: true, value: undefined } : item;
  };
  const stretch = { iterable: { [Symbol.iterator]: () => ({ next }) } };
  try {
    for (;;) {
      yield stretch;
      const starved = inputs.find(isStarved);
      if (!starved) return;
      yield* starved.fill();
    }
  } finally {
    generator.return(undefined);
  }
}

function* streamOfAsync(iterator: AsyncIterator<unknown>, inputs: readonly RowIterator[]): Stream<LazyRows> {
  try {
    for (let item = yield* wait(iterator.next()); !item.done; item = yield* wait(iterator.next())) {
      const starved = inputs.find(isStarved);
      if (starved) yield* starved.fill();
      else yield { iterable: [item.value] };
    }
  } finally {
    // Lets the generator's own clean-up run when the reader has had enough.
    Promise.resolve(iterator.return?.()).catch(() => {});
  }
}

export const glomKernel = defineKernel("glom", "rows", function* ({ inputs, task }) {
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
  yield rows([joinArrays(parts)]);
});

export const runJobKernel = defineKernel<Pick<PartitionArgs, "f">, "rows">(
  "runJob",
  "rows",
  function* ({ inputs, args: { f }, partition, task }) {
    const iterator = yield* RowIterator.open(inputs[0], task);
    try {
      yield rows([yield* wait(f(iterator, partition))]);
    } finally {
      iterator.close();
    }
  },
  () => true,
);

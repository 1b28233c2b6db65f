import { consume, expand, pairs, pairsOf, rows } from "../columns/batch.js";
import { defineKernel } from "../graph/kernel.js";
import { RowBuffer } from "../storage/row-buffer.js";
import { Refusal } from "../support/errors.js";
import { RowIterator } from "./row-iterator.js";

export const cartesianKernel = defineKernel("cartesian", "rows", function* ({ inputs, task }) {
  const buffer = new RowBuffer(task);
  yield* consume(inputs[1], (batch) => buffer.add(batch));
  const right = buffer.forManyReadings();
  yield* expand(inputs[0], function* ({ values: lefts }) {
    for (const left of lefts) for (const batch of right) yield pairsOf(rows(new Array(batch.length).fill(left)), batch);
  });
});

export const zipKernel = defineKernel("zip", "rows", function* ({ inputs, task }) {
  const right = yield* RowIterator.open(inputs[1], task, () => true);
  const unequal = (longer: string): Refusal => {
    const remedy = "To pair rows by position across partitions, use zipWithIndex on both and join";
    return new Refusal(
      "RDD_UNEQUAL_LENGTHS",
      `the ${longer} RDD has more rows in this partition than the other. ${remedy}.`,
    );
  };
  const partner = (): unknown => {
    const next = right.next();
    if (next.done) throw unequal("first");
    return next.value;
  };
  try {
    yield* right.fill();
    yield* expand(inputs[0], function* ({ values }) {
      const partners: unknown[] = [];
      while (partners.length < values.length) {
        if (!right.isReady) yield* right.fill();
        partners.push(partner());
      }
      yield pairs(values, partners);
    });
    yield* right.fill();
    if (!right.next().done) throw unequal("second");
  } finally {
    right.close();
  }
});

export const uniqueIdKernel = defineKernel<{ stride: number }, "rows">(
  "zipWithUniqueId",
  "rows",
  ({ inputs, args, partition }) => {
    let position = 0;
    return expand(inputs[0], ({ values }) => [
      pairs(
        values,
        values.map(() => position++ * args.stride + partition),
      ),
    ]);
  },
);

export const indexKernel = defineKernel<{ starts: number[] }, "rows">(
  "zipWithIndex",
  "rows",
  function* ({ inputs, args, partition }) {
    const [start, end] = args.starts.slice(partition);
    let next = start;
    yield* expand(inputs[0], ({ values }) => [
      pairs(
        values,
        values.map(() => next++),
      ),
    ]);
    if (end === undefined || next === end) return;
    const problem = `the partition had ${end - start} rows when it was counted and has ${next - start} now, so indexes would clash`;
    throw new Refusal("RDD_NOT_REPEATABLE", `${problem}. Make the rows repeatable, or cache the RDD first.`);
  },
);

import { type Pairs, pairs, pairsOf, rows } from "../columns/batch.js";
import { scalarColumn } from "../columns/column.js";
import { consume, expand, type Stream } from "../columns/stream.js";
import { defineKernel } from "../graph/kernel.js";
import { RowBuffer } from "../storage/row-buffer.js";
import { Refusal } from "../support/errors.js";
import { counting } from "./range.js";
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

/** Pairs each row with the next of some numbers. */
function numbering(input: Stream, first: number, step: number, counted: { rows: number }): Stream<Pairs> {
  return expand(input, (batch) => {
    const numbers = counting(new Float64Array(batch.length), first + counted.rows * step, step);
    counted.rows += batch.length;
    return [pairsOf(batch, scalarColumn("number", numbers))];
  });
}

export const uniqueIdKernel = defineKernel<{ stride: number }, "columns">(
  "zipWithUniqueId",
  "columns",
  ({ inputs, args, partition }) => numbering(inputs[0], partition, args.stride, { rows: 0 }),
);

export const indexKernel = defineKernel<{ starts: number[] }, "columns">(
  "zipWithIndex",
  "columns",
  function* ({ inputs, args, partition }) {
    const [start, end] = args.starts.slice(partition);
    const counted = { rows: 0 };
    yield* numbering(inputs[0], start, 1, counted);
    if (end === undefined || start + counted.rows === end) return;
    const problem = `the partition had ${end - start} rows when it was counted and has ${counted.rows} now, so indexes would clash`;
    throw new Refusal("RDD_NOT_REPEATABLE", `${problem}. Make the rows repeatable, or cache the RDD first.`);
  },
);

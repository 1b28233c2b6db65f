// What passes between the driver and a cluster for one task is not to grow with the number of partitions.
import { deserialize } from "node:v8";
import fc from "fast-check";
import { expect, test } from "vitest";
import { planOfOneTask } from "../../src/executor/spark/one-task-plan.js";
import { decodeSpread, encodeSpread } from "../../src/executor/spark/spreads.js";
import { encodePlan } from "../../src/task/plan.js";

const WIDE = 20_000;
const spreadOf = (rows) => ({ rows: Float64Array.from(rows), bytes: Float64Array.from(rows, (count) => 9 * count) });

test("a spread comes back as it was, and costs nothing for empty partitions", () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.constant(0), fc.nat())), (rows) => {
      expect(decodeSpread(encodeSpread(spreadOf(rows)))).toEqual(spreadOf(rows));
    }),
    { seed: 1 },
  );
  expect(decodeSpread(encodeSpread(undefined))).toBeUndefined();
  expect(encodeSpread(spreadOf(new Array(WIDE).fill(0).fill(5, 70, 73))).length).toBeLessThan(200);
});

test("a streamed task is sent its own split, and in a table the earlier ones of its file", () => {
  const splitsSent = (folderValues) => {
    const splits = Array.from({ length: WIDE }, (_, at) => ({ path: `${at >> 2}`, start: at % 4, folderValues }));
    const reader = { kind: "kernel", plainArgs: { splits, inQuotes: splits.map(() => true) } };
    const routes = new Map([[6, { pieces: [{ operation: 1, partition: 6 }] }]]);
    const bytes = encodePlan(planOfOneTask({ operations: [reader, reader], routes } as never, 6));
    expect(bytes.length).toBeLessThan(500);
    const { plainArgs } = deserialize(bytes).operations[1];
    expect([plainArgs.splits[6], plainArgs.inQuotes[6]]).toEqual([splits[6], true]);
    return Object.keys(plainArgs.splits);
  };
  expect(splitsSent(undefined)).toEqual(["6"]);
  expect(splitsSent([["year", 2024]])).toEqual(["4", "5", "6"]);
});

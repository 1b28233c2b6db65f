import fc from "fast-check";
import { expect, test } from "vitest";
import { pairsOf } from "../../src/columns/batch.js";
import { anyColumn } from "../../src/columns/column.js";
import { slice } from "../../src/columns/gather.js";
import { valuesOf } from "../../src/columns/values.js";
import { keysEqual } from "../../src/keys/equality.js";
import { GroupTable } from "../../src/shuffle/aggregate/group-table.js";
import { merge } from "../../src/shuffle/sort/merge.js";
import { comparatorOf } from "../../src/shuffle/sort/ordering.js";
import { sorted } from "../../src/shuffle/sort/sort-batch.js";
import { TaskMemory } from "../../src/storage/task-memory.js";
import { columns } from "../columns/arbitraries.js";
import { closeKeys } from "../keys/close-keys.js";
import { scaled } from "../support/runs.js";

const anyKeys = fc.oneof(columns, closeKeys);
const options = { seed: 1, numRuns: scaled(300) };
const rowsOf = (batches) => [...batches].flatMap((batch) => valuesOf(batch));
const numbered = ([column, keys], run) => pairsOf(column, anyColumn(keys.map((_, row) => `${run}.${row}`)));

test("typed keys sort and merge as their values do, and ties keep their order", () => {
  const check = (runs, ascending) => {
    const ordering = { compare: undefined, ascending };
    const compare = comparatorOf(ordering);
    const inOrder = (batches) => rowsOf(batches).sort(([a], [b]) => compare(a, b));
    const batches = runs.map(numbered);
    const sortedRuns = batches.map((batch) => [...sorted(batch, ordering)]);
    expect(sortedRuns.map(rowsOf)).toStrictEqual(batches.map((batch) => inOrder([batch])));
    const halved = (batch) => [slice(batch, 0, batch.length >> 1), slice(batch, batch.length >> 1, batch.length)];
    expect(
      rowsOf(
        merge(
          sortedRuns.map((run) => run.flatMap(halved)),
          ordering,
        ),
      ),
    ).toStrictEqual(inOrder(batches));
  };
  fc.assert(fc.property(fc.array(anyKeys, { maxLength: 3 }), fc.boolean(), check), options);
});

test("groups of typed values keep their order", () => {
  const check = (batches) => {
    const table = new GroupTable(1, new TaskMemory({ taskBytes: 1e8, contextBytes: 1e8 }));
    const groups = [];
    for (const [column, values] of batches) {
      table.add(0, pairsOf(column, column));
      for (const value of values) {
        const group = groups.find(([key]) => keysEqual(key, value));
        if (group) group[1].push(value);
        else groups.push([value, [value]]);
      }
    }
    expect(rowsOf(table.groups(false))).toStrictEqual(groups);
  };
  fc.assert(fc.property(fc.array(anyKeys, { maxLength: 3 }), check), options);
});

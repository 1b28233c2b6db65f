import { expect, test } from "vitest";
import { contextOn } from "../support/executors.js";

const sc = contextOn("local[2]", { optimize: "always" });
const rowOf = (id) => ({ id, rank: (id * 7) % 600, text: `row ${id} `.repeat(9) });
const SORTED = Array.from({ length: 600 }, (_, id) => rowOf(id)).sort((a, b) => a.rank - b.rank);

const sortedAfterShuffle = (change = (row) => row) =>
  sc
    .range(0, 600, 1, 3)
    .map((id) => [id % 5, rowOf(id)])
    .groupByKey(2)
    .flatMap(([, rows]) => rows)
    .map(change)
    .sortBy((row) => row.rank);
const firstShuffleBytes = () => sc.lastJob.stages[0].shuffleWriteBytes;

test("a sort does not make the shuffles before it carry whole rows", async () => {
  expect(await sortedAfterShuffle().collect()).toEqual(SORTED);
  const whole = firstShuffleBytes();
  const sorted = sortedAfterShuffle();
  expect(await sorted.map((row) => row.id).collect()).toEqual(SORTED.map((row) => row.id));
  expect(firstShuffleBytes()).toBeLessThan(whole / 4);
  expect(await sorted.collect()).toEqual(SORTED);
});

test("two jobs at once each get what they read of one sort", async () => {
  const sorted = sortedAfterShuffle();
  const answers = await Promise.all([sorted.map((row) => row.id).collect(), sorted.map((row) => row.text).collect()]);
  expect(answers).toEqual([SORTED.map((row) => row.id), SORTED.map((row) => row.text)]);
});

test("an accumulator before the sort counts once", async () => {
  const seen = sc.accumulator(0);
  const sorted = sortedAfterShuffle((row) => {
    seen.add(1);
    return row;
  });
  await sorted.map((row) => row.id).collect();
  expect(await sorted.collect()).toEqual(SORTED);
  expect(seen.value).toBe(600);
});

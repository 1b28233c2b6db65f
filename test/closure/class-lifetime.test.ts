import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { perWorker } from "rdd-ts";
import { expect, test } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";

setFlagsFromString("--expose-gc");
const gc = runInNewContext("gc");
const folder = newFolder();

async function collectGarbage() {
  for (let round = 0; round < 2; round++) await setTimeout(5).then(() => gc());
}

function ordersAt(rate, tables = []) {
  const rates = [rate];
  tables.push(new WeakRef(rates));
  class Order {
    get rate() {
      return rates[0];
    }
  }
  return [new Order(), new Order()];
}

onEveryExecutor("a class declared for one request", (sc) => {
  const total = (orders) => orders.map((order) => order.rate).sum();

  test("is let go with what it captured", async () => {
    const tables = [];
    for (let rate = 0; rate < 10; rate++) expect(await total(sc.parallelize(ordersAt(rate, tables)))).toBe(2 * rate);
    await collectGarbage();
    expect(tables.filter((table) => table.deref()).length).toBeLessThan(3);
  });

  test("lives as long as rows of it can be read", async () => {
    const literal = sc.parallelize(ordersAt(1));
    const shuffled = sc
      .range(2, 3)
      .flatMap((rate) => ordersAt(rate))
      .repartition(2);
    const small = sc
      .range(3, 4)
      .flatMap((rate) => ordersAt(rate))
      .keyBy(() => 0);
    const joined = sc
      .parallelize([[0, 0]])
      .join(small, { strategy: "broadcastHash" })
      .map(([, [, order]]) => order);
    const path = join(folder, `orders-${sc.master}`.replace(/[[\]]/g, ""));
    await sc.parallelize(ordersAt(4)).saveAsObjectFile(path);
    for (let round = 0; round < 2; round++) {
      await collectGarbage();
      expect(await Promise.all([literal, shuffled, joined, sc.objectFile(path)].map(total))).toEqual([2, 4, 6, 8]);
    }
  });
});

test("a worker lets go of the classes of jobs that have ended", async () => {
  const sc = contextOn("local[1]");
  const seen = perWorker(() => []);
  const note = (order) => seen.value.push(new WeakRef(order.constructor));
  for (let rate = 0; rate < 20; rate++) await sc.parallelize(ordersAt(rate), 1).foreach(note);
  const alive = sc.range(0, 1, 1, 1).map(() => {
    runInNewContext("gc")();
    return [seen.value.length, new Set(seen.value.flatMap((type) => type.deref() ?? [])).size];
  });
  // V8 needs more than one collection to free a class.
  for (let round = 0; round < 2; round++) await alive.collect();
  const [[rows, classes]] = await alive.collect();
  expect(rows).toBe(40);
  expect(classes).toBeLessThan(3);
});

import { threadId } from "node:worker_threads";
import { perWorker } from "rdd-ts";
import { expect, test } from "vitest";
import { contextOn } from "../support/executors.js";
import { runScript } from "../support/scripts.js";

const [plain, prepared] = [0, 1].map(() => contextOn("local[1]", { memory: "1g" }));
const threadOf = (sc, rows) =>
  sc
    .range(0, rows, 1, 1)
    .map(() => threadId)
    .first();
const LARGE = 10 ** 8;

test("the first large job gets a new worker, which reads the old one's cache and stays", async () => {
  const cached = plain.parallelize([1, 2], 1).map((n) => [n, threadId]);
  const before = await cached.cache().collect();
  const roomy = await threadOf(plain, LARGE);
  expect(roomy).not.toBe(before[0][1]);
  expect(await cached.collect()).toEqual(before);
  expect([await threadOf(plain, LARGE), await threadOf(plain, 1)]).toEqual([roomy, roomy]);
});

test("a worker that has made a perWorker value is not replaced", async () => {
  const model = perWorker(() => threadId);
  const [maker] = await prepared
    .range(0, 1, 1, 1)
    .map(() => model.value)
    .collect();
  expect(await threadOf(prepared, LARGE)).toBe(maker);
});

test("the program's V8 flags are as they were, and it ends by itself", async () => {
  const { ending, stdout } = await runScript(`
    import { cachedDataVersionTag } from "node:v8";
    const flags = cachedDataVersionTag();
    const first = await new Context({ master: "local[1]", memory: "1g" }).range(0, ${LARGE}).first();
    console.log(first, cachedDataVersionTag() === flags);`);
  expect([ending, stdout]).toEqual([0, "0 true"]);
});

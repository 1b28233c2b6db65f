import { HashPartitioner } from "rdd-ts";
import { expect, it } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { upTo } from "../support/rows.js";

// As text, so that no compiler changes their shape.
const generator = (source) => new Function(`return ${source}`)();

const PAUSABLE = [
  "function* (rows) { yield* rows; }",
  "function* (rows) { for (const n of rows) if (n % 7 === 3) yield n }",
  "function* (rows) { let n; for (n of rows) { yield n; yield -n; } yield n; }",
  "function* (rows) { for (var n of rows) { const n = 1; yield n; } yield n; }",
  "function* (rows) { let all = []; for (const n of rows) if (all.push(n) === 6) yield all.splice(0); yield all; }",
  "function* (rows) { const first = rows.next().value\n rows.next()\n for (const n of rows) yield n + first; yield rows.next().done }",
  "function* (rows) { outer: for (const a of rows) for (const b of rows) { yield [a, b]; if (b % 3) continue outer; } }",
  "function* (rows) { for (const a of rows) for (const b of rows) yield a + b }",
  "function* (rows) { for (const n of rows) if (n > 2) break; yield* rows; }",
  "function* (rows) { for (let item; !(item = rows.next()).done; ) yield item.value; }",
  "function* (rows) { for (const { length = 4 } of rows) yield undefined, yield length; }",
  "async function* (rows) { for await (const n of rows) if (n % 2) yield await n; }",
  "async function* (rows) { rows.next(); yield* rows; }",
];

const READ_AHEAD = [
  "function* (rows) { yield [...rows].length; }",
  "function* (rows) { const next = () => rows.next().value; yield next(); yield next(); yield* rows; }",
  "function* (rows) { yield Array.from(arguments[0]).length; }",
  "function* (...all) { for (const n of all[0]) yield n; }",
  "function* ([first, second]) { yield first + second; }",
  "function* (rows, first = rows.next().value) { yield first; }",
  "function* (rows) { rows = [...rows].reverse(); for (const n of rows) yield n; }",
  "function* (rows) { try { yield 1; } finally { for (const n of rows) yield n; } }",
  "(rows) => rows",
];

onEveryExecutor("a function of partitions after an operator that waits", (sc) => {
  const counted = (calls, count = 100_000) =>
    sc.range(0, count, 1, 1).mapAsync(async (n) => {
      calls.add(1);
      return n;
    });

  it.each([...PAUSABLE, ...READ_AHEAD])("gives the same rows: %s", async (source) => {
    const [f, calls] = [generator(source), sc.accumulator(0)];
    const wanted = await sc.range(0, 50, 1, 1).mapPartitions(f).collect();
    expect(await counted(calls, 50).mapPartitions(f).collect()).toEqual(wanted);
    expect(calls.value).toBe(50);
  });

  it.each(PAUSABLE)("computes few rows for take: %s", async (source) => {
    const calls = sc.accumulator(0);
    expect(await counted(calls).mapPartitions(generator(source)).take(2)).toHaveLength(2);
    expect(calls.value).toBeLessThan(200);
  });

  it("computes few rows of both sides of a zip", async () => {
    const calls = sc.accumulator(0);
    const sums = generator("function* (left, right) { for (const n of left) yield n + right.next().value; }");
    expect(await counted(calls).zipPartitions(counted(calls), sums).take(3)).toEqual([0, 2, 4]);
    expect(await counted(calls).zip(counted(calls)).first()).toEqual([0, 0]);
    expect(calls.value).toBeLessThan(400);
  });

  it("gives a command only the start of its input", async () => {
    const made = sc.accumulator(0);
    const lines = sc.range(0, 1_000_000, 1, 1).map((n) => {
      made.add(1);
      return String(n).padEnd(100);
    });
    const trimmed = generator("function* (index, rows) { for (const line of rows) yield index + line.trim(); }");
    expect(await lines.pipe("cat").mapPartitionsWithIndex(trimmed).take(2)).toEqual(["00", "01"]);
    expect(made.value).toBeLessThan(50_000);
  });

  it("keeps its variables, and is closed once", async () => {
    const [calls, closed, step] = [sc.accumulator(0), sc.accumulator(0), { by: 5 }];
    const stepped = counted(calls, 2000).mapPartitions(function* (rows) {
      try {
        for (const n of rows) yield n * step.by;
      } finally {
        closed.add(1);
      }
    });
    expect(await stepped.take(3)).toEqual([0, 5, 10]);
    expect(closed.value).toBe(1);
    if (sc.master !== "inline") expect(calls.value).toBeLessThan(200);
  });

  it("may reuse one object for the rows that a map then reads", async () => {
    const reusing = generator("function* (rows) { const row = {}; for (row.n of rows) yield row; }");
    const rows = counted(sc.accumulator(0), 50).mapPartitions(reusing);
    expect(await rows.map((row) => row.n).collect()).toEqual(upTo(50));
  });

  it("cannot swallow a failure of its input", async () => {
    const failing = sc.range(0, 50, 1, 1).mapAsync(async (n) => (n > 30 ? Promise.reject(new Error("no luck")) : n));
    const swallow = generator("function* (rows) { try { for (const n of rows) yield n; } catch {} }");
    await expect(failing.mapPartitions(swallow).collect()).rejects.toThrow(/mapAsync.*no luck/s);
  });

  it("is given rows that were never encoded", async () => {
    const rows = sc.range(0, 3000, 1, 1).mapAsync(async (n) => ({ get: () => n }));
    expect(await rows.mapPartitions((all) => Array.from(all, (row) => row.get())).collect()).toEqual(upTo(3000));
  });
});

onEveryExecutor("a wide object", (sc) => {
  it("has its fields listed seldom while a fold fills it", async () => {
    const listed = sc.accumulator(0);
    const tally = (counts, n) => Object.assign(counts, { [`word${n}`]: 1 });
    const watched = () =>
      new Proxy(
        {},
        {
          ownKeys(target) {
            const names = Reflect.ownKeys(target);
            listed.add(names.length);
            return names;
          },
        },
      );
    const pairs = sc.range(0, 30_000, 1, 1).map((n) => ["en", n]);
    await pairs.partitionBy(new HashPartitioner(1)).combineByKey(watched, tally, Object.assign).count();
    expect(listed.value).toBeLessThan(3 * 30_000);
  });
});

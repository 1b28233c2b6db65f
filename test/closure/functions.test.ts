import { createHash } from "node:crypto";
import fs, { promises } from "node:fs";
import * as os from "node:os";
import path, { join } from "node:path";
import { promisify } from "node:util";
import { isMainThread, threadId } from "node:worker_threads";
import * as acorn from "acorn";
import seedrandom from "seedrandom";
import { expect, test } from "vitest";
import { capture } from "../../src/closure/capture.js";
import { revive } from "../../src/closure/revive.js";
import { startWorker } from "./remote.js";

const { run, send } = startWorker();

test("a function runs in the worker, and sees that thread's facts", async () => {
  const driver = threadId;
  expect(await run(() => [isMainThread, threadId === driver])).toEqual([false, false]);
});

test("helpers travel with their own variables, recursion included", async () => {
  const adder = (n) => (x) => x + n;
  const [addOne, addTen] = [adder(1), adder(10)];
  function isEven(n) {
    return n === 0 || isOdd(n - 1);
  }
  const isOdd = (n) => n !== 0 && isEven(n - 1);
  const factorial = function self(n) {
    return n ? n * self(n - 1) : 1;
  };
  expect(await run(() => [addOne(addTen(0)), isEven(7), factorial(4), isOdd.name])).toEqual([11, false, 24, "isOdd"]);
});

test("a declaration that was reassigned calls what its name now means", async () => {
  // biome-ignore lint/suspicious/noFunctionAssign: the case under test
  function depth(n) {
    return n ? depth(n - 1) : 0;
  }
  const inner = depth;
  depth = (n) => inner(n) + 1;
  expect(await run(() => depth(3))).toBe(4);
});

test("generators, async functions, methods, accessors and super", async () => {
  const base = { greet: () => "hello" };
  const key = "computed";
  const object = {
    __proto__: base,
    n: 2,
    get double() {
      return this.n * 2;
    },
    greet() {
      return `${super.greet()}!`;
    },
    async *[key]() {
      yield this.n;
    },
    function() {
      return key;
    },
  };
  function* count() {
    yield* [1, 2];
  }
  const use = async () => [object.double, object.greet(), (await object[key]().next()).value, ...count()];
  expect(await run(use)).toEqual([4, "hello!", 2, 1, 2]);
  expect(await run(object.function)).toBe("computed");
});

test("bound functions and functions with properties", async () => {
  function scale(a, b) {
    return this.factor * a + b;
  }
  const bound = Object.assign(scale.bind({ factor: 3 }, 2), { label: "bound" });
  const has = Set.prototype.has.bind(new Set([1]));
  expect(await run(() => [bound(1), bound.label, has(1)])).toEqual([7, "bound", true]);
});

test.each([
  Number,
  JSON.parse,
  Math.max,
  parseFloat,
  Buffer.from,
  Array.prototype.slice,
  join,
  console.log,
  seedrandom,
])("%o goes by reference", async (fn) => {
  expect((await revive(capture(fn).bytes)).value).toBe(fn);
});

test("Node's modules and packages, however they were imported", async () => {
  const { Parser } = acorn;
  const later = promisify((x, done) => done(null, x + 1));
  const use = async () => [
    [path.join("a", "b"), join("c", "d"), os.EOL, createHash("md5").update("x").digest("hex")],
    [typeof fs.promises.readFile, (await promises.stat(".")).isDirectory(), await later(1)],
    [seedrandom("seed")(), acorn.parse("1", { ecmaVersion: 5 }).type, Parser === acorn.Parser],
  ];
  expect(await run(use)).toEqual(await use());
});

test("what a package made is made again, and a change to its state is found", async () => {
  const random = seedrandom("seed");
  expect(await send(() => random())).toEqual({ result: seedrandom("seed")(), write: "random" });
});

test("import.meta and import() are those of the function's file", async () => {
  const use = async () => [import.meta.url, typeof (await import("acorn")).parse];
  expect(await run(use)).toEqual([import.meta.url, "function"]);
});

test("the program's own globals, arguments and environment are captured", async () => {
  globalThis.rate = 3;
  process.env.RDD_TEST_LATE = "late";
  try {
    const use = () => [rate, globalThis.rate, typeof missing, process.env.RDD_TEST_LATE, process.argv, process.cwd()];
    expect(await run(use)).toEqual(use());
  } finally {
    delete globalThis.rate;
    delete process.env.RDD_TEST_LATE;
  }
});

test("a variable may shadow a global", async () => {
  // biome-ignore lint/suspicious/noShadowRestrictedNames: the case under test
  const Math = { max: () => "mine" };
  expect(await run(() => Math.max())).toBe("mine");
});

test("a sloppy function stays sloppy", async () => {
  expect(await run(new Function("with ({ a: 010 }) return a"))).toBe(8);
  expect(await run(new Function("return (function () { return typeof this })()"))).toBe("object");
});

test("stacks name the function", async () => {
  const explode = () => new Error().stack;
  expect(await run(() => explode())).toContain("captured:explode:1");
});

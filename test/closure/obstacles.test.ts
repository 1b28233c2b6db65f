import { createHash } from "node:crypto";
import { Socket } from "node:net";
import { List } from "immutable";
import { expect, test, vi } from "vitest";
import { capture } from "../../src/closure/capture.js";
import { AS_HANDLE, DRIVER_ONLY } from "../../src/closure/handles.js";
import { problemOf, startWorker } from "./remote.js";

const { run, send } = startWorker();

class Tally {
  n = 0;
  add(x) {
    this.n += x;
  }
  record(x) {
    this.n += x;
  }
}

test("writes that the syntax shows do not travel", () => {
  let total = 0;
  const out = [];
  const seen = new Set();
  const state = { n: 0, lists: [[]] };
  const groups = new Map([[1, []]]);
  const tally = new Tally();
  const helper = (x) => out.unshift(x);
  const cases = {
    total: (x) => (total += x),
    "out.push()": (x) => out.push(x),
    "seen.add()": (x) => seen?.add(x),
    "state.n": () => state.n++,
    "state[…]": (x) => Object.assign(state, x),
    "state.lists[…].push()": (x) => state.lists[x].push(x),
    "groups[…].push()": (x) => groups.get(x).push(x),
    "tally.add()": (x) => tally.add(x),
    "out.unshift()": (x) => helper(x),
    "out[…]": (x) => ([out[x]] = x),
  };
  for (const [code, fn] of Object.entries(cases)) expect(problemOf(fn)).toContain(`\`${code}\``);
  expect(problemOf(cases.total)).toContain("accumulator");
});

test("a method that only sounds like a write travels", async () => {
  const list = List([1]);
  const money = { cents: 1, add: (x) => x + 1 };
  const pattern = /a/g;
  const use = () => {
    pattern.lastIndex = 0;
    return [list.push(2).size, money.add(1), pattern.test("a")];
  };
  expect(await run(use)).toEqual([2, 2, true]);
});

test("writes that the syntax hides are found after the task", async () => {
  const tally = new Tally();
  const nested = { deep: new Map([["list", [1]]]) };
  const bytes = new Uint8Array(2);
  const date = new Date(0);
  const apply = (target, change) => change(target);
  // biome-ignore lint/complexity/noStaticOnlyClass: the case under test
  class Registry {
    static count = 0;
  }
  const cases = {
    tally: () => tally.record(1),
    nested: () => apply(nested, (it) => it.deep.get("list").pop()),
    bytes: () => apply(bytes, (it) => it[1]++),
    date: () => apply(date, (it) => it.setTime(1)),
    Registry: () => apply(Registry, (it) => it.count++),
  };
  for (const [name, fn] of Object.entries(cases)) expect((await send(fn)).write).toBe(name);
});

test.each([
  ["Socket", new Socket()],
  ["Hash", createHash("md5")],
  ["WeakMap", new WeakMap()],
  ["Promise", Promise.resolve()],
  ["Timeout", setTimeout(() => {}, 0)],
  ["Proxy", new Proxy({}, {})],
  ["generator", (function* () {})()],
  ["shared memory", new Int32Array(new SharedArrayBuffer(4))],
  ["mock", vi.fn()],
])("a %s does not travel", (what, resource) => {
  const holder = { resource };
  expect(problemOf(() => resource)).toMatch(new RegExp(`\`resource\` is .*${what}.*perWorker`));
  expect(problemOf(() => holder)).toContain("`holder` holds");
});

test("an arrow's arguments do not travel", () => {
  function make() {
    // biome-ignore lint/complexity/noArguments: the case under test
    return () => arguments[0];
  }
  expect(problemOf(make())).toContain("`arguments`");
});

test("a variable that awaits its declaration does not travel, but an undefined one does", () => {
  const use = () => later;
  const problem = problemOf(use);
  const later = undefined;
  expect(problem).toContain("`later`, which has no value yet");
  expect(problemOf(use)).toBeUndefined();
});

test("a method added to a built-in does not travel", () => {
  Array.prototype.secondItem = function () {
    return this[1];
  };
  const problem = problemOf((list) => list.secondItem());
  delete Array.prototype.secondItem;
  expect(problem).toContain("Array.prototype.secondItem");
});

test("handles travel as handles, and are listed even when the function does not travel", async () => {
  const made = [];
  const handle = { [AS_HANDLE]: () => ({ kind: "test", id: 7, state: { make: (fill) => fill(made) } }) };
  const use = () => [handle.add(1), handle.value.push(1), handle.id, handle.state.make((list) => list.push(1))];
  expect(await run(use)).toEqual([undefined, 1, 7, 1]);
  expect(capture(use).handles).toEqual([handle]);
  expect(capture(() => made.push(handle))).toMatchObject({ travels: false, handles: [handle] });
});

test("a driver's object is refused, whatever else is wrong", () => {
  const holder = { rdd: Object.create({ [DRIVER_ONLY]: "an RDD" }) };
  let count = 0;
  const refused = {
    code: "RDD_CAPTURED_DRIVER_OBJECT",
    message: expect.stringMatching(/`holder` holds an RDD.*join.*broadcast/),
  };
  expect(() => capture(() => count++ + holder.rdd)).toThrow(expect.objectContaining(refused));
});

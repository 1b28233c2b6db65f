import fc from "fast-check";
import { expect, test } from "vitest";
import { KeyMap } from "../../src/keys/key-map.js";
import { scaled } from "../support/runs.js";
import { twins } from "./arbitraries.js";

test("behaves as a Map keyed by each key's name", () => {
  const steps = fc.array(fc.tuple(fc.constantFrom("set", "set", "get", "has", "delete"), fc.nat(), fc.boolean()), {
    size: "medium",
  });
  const check = (keys, actions) => {
    const map = new KeyMap();
    const model = new Map();
    actions.forEach(([method, pick, flip], value) => {
      const { name, one, other } = keys[pick % keys.length];
      const found = map[method](flip ? one : other, value);
      const expected = model[method](name, value);
      expect(found).toBe(method === "set" ? map : expected);
    });
    expect([...map.values()]).toEqual([...model.values()]);
  };
  fc.assert(fc.property(fc.array(twins, { minLength: 1 }), steps, check), { seed: 1, numRuns: scaled(300) });
});

test("the first key and the last value win", () => {
  const map = new KeyMap([
    [1n, "a"],
    [[1], "b"],
    [1, "c"],
    [[1n], "d"],
  ]);
  expect([...map]).toEqual([
    [1n, "c"],
    [[1], "d"],
  ]);
  map.clear();
  expect([map.size, map.get([1])]).toEqual([0, undefined]);
});

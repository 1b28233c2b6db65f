import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import { rows } from "../../src/columns/batch.js";
import { SubstringPins } from "../../src/storage/substring-pins.js";
import { MB } from "../../src/support/byte-sizes.js";
import { heapUsed } from "../../src/support/process/heap.js";

const SHAPES = [
  (text) => text,
  (text) => [1, [text]],
  (text) => Object.freeze({ text }),
  (text) => new Set([text]),
  (text) => new Map([[text, 1]]),
  (text) => new Map([[1, `${text}!`]]),
];
const cut = (n) => String(n).padEnd(100_000, "x").slice(0, 20);

function liveBytes() {
  setFlagsFromString("--expose-gc");
  runInNewContext("gc()");
  return heapUsed();
}

it.each([
  ["rows", (pins, values) => pins.check(rows(values))],
  ["results", (pins, values) => pins.sweep(values)],
])("frees the parents of substrings in %s, and runs no code of the user's", (_, free) => {
  const before = liveBytes();
  const pins = new SubstringPins(MB);
  const values = Array.from({ length: 600 }, (_, n) => SHAPES[n % SHAPES.length](cut(n)));
  let calls = 0;
  const spy = () => [String(++calls)];
  const cycle = Object.defineProperty({ self: {} }, "lazy", { get: spy, enumerable: true });
  cycle.self = cycle;
  values.push(cycle, new Proxy({}, { ownKeys: spy }));
  expect(liveBytes() - before).toBeGreaterThan(50 * MB);
  free(pins, values);
  expect(liveBytes() - before).toBeLessThan(5 * MB);
  expect(calls).toBe(0);
  expect(values[6]).toBe("6".padEnd(20, "x"));
});

import { getEventListeners } from "node:events";
import { expect, it } from "vitest";
import { linkedController, untilAborted } from "../../src/support/abort-signals.js";
import { show } from "../../src/support/errors.js";
import { postOrder } from "../../src/support/trampoline.js";

it("walks a graph parents first, each once, at any depth", () => {
  const parents = { d: ["b", "c"], c: ["a"], b: ["a"], a: [] };
  expect(postOrder("d", (name) => parents[name])).toEqual(["a", "b", "c", "d"]);
  expect(postOrder(50_000, (n) => (n > 0 ? [n - 1] : []))).toHaveLength(50_001);
});

it("follows a signal until it is unlinked", async () => {
  const parent = new AbortController();
  const [linked, unlinked] = [linkedController(parent.signal), linkedController(parent.signal)];
  unlinked.unlink();
  expect(getEventListeners(parent.signal, "abort")).toHaveLength(1);
  const waiting = untilAborted(new Promise(() => {}), linked.signal);
  parent.abort("enough");
  await expect(waiting).rejects.toBe("enough");
  expect(unlinked.signal.aborted).toBe(false);
});

it("shows a large value on one short line", () => {
  expect(show(Array(100).fill({ text: "line\n".repeat(100) }))).toMatch(/^.{1,201}$/);
});

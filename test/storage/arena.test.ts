import fc from "fast-check";
import { expect, it } from "vitest";
import { Arena } from "../../src/storage/arena.js";

const PAGE = Arena.reserve(4096).memory.pageBytes;

it("hands out whole pages, lowest first, until none is left", () => {
  const arena = Arena.reserve(4 * PAGE);
  expect(arena.memory.data.byteLength).toBe(0);
  expect([1, PAGE + 1, 2 * PAGE, PAGE, 1].map((bytes) => arena.claim(1, bytes))).toEqual([0, PAGE, -1, 3 * PAGE, -1]);
  arena.free(PAGE, 2 * PAGE);
  expect(arena.claim(2, 2 * PAGE)).toBe(PAGE);
});

it("shares its pages and bytes with another arena on the same memory", () => {
  const arena = Arena.reserve(4 * PAGE);
  const other = new Arena(structuredClone(arena.memory));
  other.view(other.claim(1, 3), 3).set([1, 2, 3]);
  expect([...arena.view(0, 3)]).toEqual([1, 2, 3]);
  expect(arena.claim(2, 1)).toBe(PAGE);
});

it("never gives a page to two owners, and gets every page back", () => {
  const aStep = fc.record({ owner: fc.integer({ min: 1, max: 5 }), bytes: fc.nat(6 * PAGE), frees: fc.boolean() });
  const property = fc.property(fc.array(aStep, { maxLength: 40, size: "max" }), (steps) => {
    const arena = Arena.reserve(16 * PAGE);
    let held = [];
    for (const { owner, bytes, frees } of steps) {
      if (frees) {
        arena.freeAllOf(owner);
        held = held.filter((run) => run.owner !== owner);
      }
      const start = arena.claim(owner, bytes + 1);
      if (start < 0) continue;
      expect(held.filter((run) => run.start <= start + bytes && start <= run.last)).toEqual([]);
      held.push({ owner, start, last: start + bytes });
    }
    for (const { owner } of held) arena.freeAllOf(owner);
    expect(arena.claim(9, arena.capacity)).toBe(0);
  });
  fc.assert(property, { seed: 1 });
});

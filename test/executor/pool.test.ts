import { expect, it } from "vitest";
import { Pool } from "../../src/executor/local/pool.js";

const poolOf = (size) => new Pool(size, () => ({ warmUp() {}, name: "slot" }));

it("gives a free slot to the owner that has the fewest", async () => {
  const pool = poolOf(2);
  const [long, short, started, finishers] = [{}, {}, [], []];
  const submit = (owner, name) =>
    pool.withSlot(owner, () => started.push(name) && new Promise((finish) => finishers.push(finish)));
  for (const name of ["long 1", "long 2", "long 3"]) submit(long, name);
  submit(short, "short");
  await new Promise(setImmediate);
  expect(started).toEqual(["long 1", "long 2"]);
  finishers[0]();
  await new Promise(setImmediate);
  expect(started).toEqual(["long 1", "long 2", "short"]);
});

it("takes a slot back from work that fails", async () => {
  const pool = poolOf(1);
  await expect(pool.withSlot({}, () => Promise.reject(new Error("no")))).rejects.toThrow("no");
  expect(await pool.withSlot({}, async ({ slot }) => slot.name)).toBe("slot");
});

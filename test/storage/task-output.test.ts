import { existsSync, readdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { Context } from "rdd-ts";
import { expect, it } from "vitest";
import { Arena } from "../../src/storage/arena.js";
import { BlockFile, LostBlock } from "../../src/storage/block-file.js";
import { discardOutput, readPartition, TaskOutputWriter } from "../../src/storage/task-output.js";
import { MASTERS } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { newFolder } from "../support/scratch.js";

const folder = newFolder();
const scratch = { pathOf: (name) => join(folder, name), prepare: (name) => join(folder, name) };

function write(arena, owner, blocks) {
  const writer = new TaskOutputWriter(arena, owner, new BlockFile(scratch, `output-${owner}`));
  for (const [partition, block] of blocks) writer.add(partition, block);
  return writer.close();
}

const hex = (block) => Buffer.from(block).toString("hex");
const read = (arena, outputs, partition) => Array.from(readPartition(arena, outputs, partition), hex);

it("gives back each partition's blocks in order, wherever they went, and then frees them", () => {
  const aBlock = fc.tuple(fc.nat(4), fc.uint8Array({ minLength: 1, maxLength: 400, size: "max" }));
  const someTasks = fc.array(fc.array(aBlock), { maxLength: 3 });
  const property = fc.property(fc.constantFrom(256, 2048, 65_536), someTasks, (capacity, tasks) => {
    const arena = Arena.reserve(capacity);
    const outputs = tasks.map((blocks, task) => write(arena, task + 1, blocks));
    for (let partition = 0; partition <= 5; partition++) {
      const written = tasks.flat().filter(([each]) => each === partition);
      expect(read(arena, outputs, partition)).toEqual(written.map(([, block]) => hex(block)));
    }
    for (const output of outputs) discardOutput(arena, output);
    expect([arena.claim(9, capacity), readdirSync(folder)]).toEqual([0, []]);
  });
  fc.assert(property, { seed: 1, numRuns: scaled(60) });
});

it("makes a file only for what the arena cannot hold", () => {
  const arena = Arena.reserve(1024);
  const block = new Uint8Array(400).fill(7);
  const fitting = write(arena, 1, [[0, block]]);
  const overflowing = write(
    arena,
    2,
    [0, 0, 0].map((partition) => [partition, block]),
  );
  expect([existsSync(fitting.path), overflowing.fileBytes]).toEqual([false, 800]);
  expect(read(arena, [fitting, overflowing], 0)).toEqual(Array(4).fill(hex(block)));
  discardOutput(arena, overflowing);
});

it.each([
  ["removed", (path) => rmSync(path)],
  ["cut short", (path) => truncateSync(path, 2)],
  ["changed", (path) => writeFileSync(path, "abd")],
])("notices a file that was %s", (_, damage) => {
  const output = write(undefined, 1, [[0, Buffer.from("abc")]]);
  damage(output.path);
  expect(() => read(undefined, [output], 0)).toThrow(LostBlock);
  discardOutput(undefined, output);
});

it.each(MASTERS)("runs a shuffle larger than memory on %s, and removes only its own files", async (master) => {
  const localDir = newFolder();
  writeFileSync(join(localDir, "mine.txt"), "");
  const sc = new Context({ master, localDir, memory: "1MB", strictClosures: true });
  const groups = sc
    .range(0, 40_000, 1, 4)
    .map((n) => [n % 1000, `${n}`.padStart(50, "0")])
    .groupByKey(3);
  const numbers = groups.flatMap(([, texts]) => texts.map(Number));
  expect(await numbers.reduce((a, b) => a + b)).toBe((39_999 * 40_000) / 2);
  expect(readdirSync(localDir, { recursive: true }).length).toBeGreaterThan(2);
  await sc.stop();
  expect(readdirSync(localDir)).toEqual(["mine.txt"]);
});

import { existsSync, lstatSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { failAtFirst, mark, timesMarked } from "../support/markers.js";
import { newFolder } from "../support/scratch.js";
import { contentsOf } from "./files.js";

const toRow = (n: number) => ({ n: String(n) });
const rowsUpTo = (count: number) => Array.from({ length: count }, (_, n) => toRow(n));

const FORMATS = {
  text: {
    save: (rdd, path, options?) => rdd.map((row) => row.n).saveAsTextFile(path, options),
    read: (sc, path) => sc.textFile(path).map((n) => ({ n })),
  },
  csv: { save: (rdd, path, options?) => rdd.saveAsCsv(path, options), read: (sc, path) => sc.csvFile(path) },
  jsonl: {
    save: (rdd, path, options?) => rdd.saveAsJsonl(path, options),
    read: (sc, path) => sc.jsonlFile(path),
  },
  objects: {
    save: (rdd, path, options?) => rdd.saveAsObjectFile(path, options),
    read: (sc, path) => sc.objectFile(path),
  },
};

onEveryExecutor("saving", (sc) => {
  const numbered = (count: number, partitions = 3) => sc.range(0, count, 1, partitions).map(toRow);

  for (const [format, { save, read }] of Object.entries(FORMATS)) {
    describe.each([false, true])(`${format}, singleFile %s`, (singleFile) => {
      const replacing = { singleFile, overwrite: true };

      async function earlierSave() {
        const folder = newFolder();
        const path = join(folder, "out");
        await save(numbered(5, 4), path, { singleFile });
        return { folder, path, before: contentsOf(folder) };
      }

      test.each([undefined, "gzip"])("has Spark's layout and reads back, with compression %s", async (compression) => {
        const folder = newFolder();
        const gz = compression && format !== "objects" ? ".gz" : "";
        const name = singleFile ? `out${gz}` : "out";
        await save(numbered(3000, 2), join(folder, name), { singleFile, compression });
        const parts = singleFile ? [] : ["_SUCCESS", `part-00000${gz}`, `part-00001${gz}`];
        expect(Object.keys(contentsOf(folder))).toEqual([name, ...parts.map((part) => join(name, part))]);
        expect(await read(sc, join(folder, name)).collect()).toEqual(rowsUpTo(3000));
      });

      test("refuses a path that exists before any work", async () => {
        const [{ folder, path, before }, marks] = [await earlierSave(), newFolder()];
        const rows = numbered(3).filter(() => mark(marks, "ran") === undefined);
        await expect(save(rows.repartition(2), path, { singleFile })).rejects.toMatchObject({
          code: "RDD_PATH_EXISTS",
        });
        expect(timesMarked(marks, "ran")).toBe(0);
        expect(contentsOf(folder)).toEqual(before);
      });

      test("leaves the old output, and nothing else, when it fails", async () => {
        const { folder, path, before } = await earlierSave();
        const rows = numbered(9000).map((row) => {
          if (row.n === "8000") throw new Error("no more");
          return row;
        });
        await expect(save(rows, path, replacing)).rejects.toThrow("no more");
        await expect(save(rows, join(folder, "other"), replacing)).rejects.toThrow("no more");
        expect(contentsOf(folder)).toEqual(before);
      });

      test("leaves the old output, and nothing else, when it is cancelled", async () => {
        const [{ folder, path, before }, marks] = [await earlierSave(), newFolder()];
        const rows = numbered(3).mapPartitions(async function* (all) {
          yield* all;
          mark(marks, "started");
          await new Promise((resolve) => setTimeout(resolve, 100));
        });
        const controller = new AbortController();
        const outcome = save(rows, path, { ...replacing, signal: controller.signal }).catch((error) => error);
        await vi.waitUntil(() => timesMarked(marks, "started") > 0, { interval: 1, timeout: 10_000 });
        controller.abort();
        expect(await outcome).toBeInstanceOf(Error);
        expect(contentsOf(folder)).toEqual(before);
      });

      test("writes and counts each row once when a task is retried", async () => {
        const [{ folder, path }, marks, seen] = [await earlierSave(), newFolder(), sc.accumulator(0)];
        const rows = numbered(9000, 2).map((row) => {
          seen.add(1);
          if (row.n === "8000") failAtFirst(marks, "fault", 2);
          return row;
        });
        await save(rows, path, replacing);
        expect([seen.value, timesMarked(marks, "fault")]).toEqual([9000, 3]);
        expect(Object.keys(contentsOf(folder))).toHaveLength(singleFile ? 1 : 4);
        expect(await read(sc, path).collect()).toEqual(rowsUpTo(9000));
      });

      test("can overwrite its own input", async () => {
        const { path } = await earlierSave();
        const doubled = read(sc, path).map(({ n }) => toRow(2 * n));
        await save(doubled, path, replacing);
        expect(await read(sc, path).collect()).toEqual([0, 2, 4, 6, 8].map(toRow));
      });

      test("saves no rows, and rows after empty partitions", async () => {
        for (const [rdd, count] of [
          [sc.emptyRDD(), 0],
          [numbered(0), 0],
          [numbered(1), 1],
        ] as const) {
          const path = join(newFolder(), "out");
          await save(rdd, path, { singleFile });
          expect(existsSync(singleFile ? path : join(path, "_SUCCESS"))).toBe(true);
          expect(await read(sc, path).collect()).toEqual(rowsUpTo(count));
        }
      });
    });
  }

  test.each(["notes.txt", ".hidden", "part-00007/inner"])("overwrite spares a folder that holds %s", async (name) => {
    const path = join(newFolder(), "out");
    await sc.range(0, 3).saveAsTextFile(path);
    mkdirSync(join(path, name, ".."), { recursive: true });
    writeFileSync(join(path, name), "mine");
    const before = contentsOf(path);
    await expect(sc.range(0, 9).saveAsTextFile(path, { overwrite: true })).rejects.toThrow("which no save wrote");
    expect(contentsOf(path)).toEqual(before);
  });

  test("spares a file that appears while the job runs", async () => {
    const folder = newFolder();
    const rows = sc.range(0, 1, 1, 1).filter(() => mark(folder, "out") === undefined);
    await expect(rows.saveAsTextFile(join(folder, "out"), { singleFile: true })).rejects.toThrow("already exists");
    expect(contentsOf(folder)).toEqual({ out: "." });
  });

  test("replaces a folder by a file and back, through a link", async () => {
    const folder = newFolder();
    const [real, link] = [join(folder, "new", "real"), join(folder, "link")];
    await sc.range(0, 3).saveAsTextFile(real);
    symlinkSync(real, link);
    await sc.range(0, 2).saveAsTextFile(link, { overwrite: true, singleFile: true });
    expect(readFileSync(real, "utf8")).toBe("0\n1\n");
    await sc.range(0, 1, 1, 1).saveAsTextFile(link, { overwrite: true });
    expect(contentsOf(real)).toEqual({ _SUCCESS: "", "part-00000": "0\n" });
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
  });

  test("zips a single file that is named .gz", async () => {
    const path = join(newFolder(), "out.csv.gz");
    await numbered(2).saveAsCsv(path, { singleFile: true });
    expect(gunzipSync(readFileSync(path)).toString()).toBe("n\n0\n1\n");
  });

  test("explains a path that cannot be written", async () => {
    const file = join(newFolder(), "file");
    writeFileSync(file, "");
    await expect(numbered(1).saveAsJsonl(join(file, "out"))).rejects.toMatchObject({ code: "RDD_CANNOT_WRITE" });
  });
});

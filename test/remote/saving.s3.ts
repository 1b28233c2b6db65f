import { expect, test } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { runScript } from "../support/scripts.js";
import { get, namesUnder, newPrefix, proxy, put, startUpload, uploadsUnder } from "./bucket.js";

const sc = contextOn("local[2]");
const rows = Array.from({ length: 90 }, (_, id) => ({ id, city: ["Oslo", "a/b é", "Lima"][id % 3] }));
const byId = (list) => list.sort((a, b) => a.id - b.id);
const COMPLETE = /^POST .*uploadId=/;
const saved = (...parts: number[]) => ["_SUCCESS", ...parts.map((part) => `part-0000${part}`)];

onEveryExecutor("a save to S3", (sc) => {
  test.each([
    ["saveAsParquet", "parquetFile", { partitionBy: ["city"] }, {}],
    ["saveAsCsv", "csvFile", { singleFile: true }, { types: { id: "number" } }],
    ["saveAsJsonl", "jsonlFile", { compression: "gzip" }, {}],
    ["saveAsObjectFile", "objectFile", {}, {}],
  ])("%s is read back", async (save, source, options, reading) => {
    const path = newPrefix();
    await sc.parallelize(rows, 2)[save](path, options);
    expect(byId(await sc[source](path, reading).collect())).toEqual(rows);
  });

  test("that fails leaves the old output and no upload", async () => {
    const path = newPrefix();
    await sc.parallelize(["old"], 1).saveAsTextFile(path);
    const failing = sc.range(0, 4, 1, 4).map((n) => (n < 3 ? n : null));
    await expect(failing.saveAsTextFile(path, { overwrite: true })).rejects.toThrow("null");
    expect(await namesUnder(path)).toEqual(saved(0));
    expect(await get(`${path}/part-00000`)).toBe("old\n");
    expect(await uploadsUnder(path)).toEqual([]);
  });
});

test("uploads are completed after the last is filled, and _SUCCESS is written last", async () => {
  const path = newPrefix();
  await sc.parallelize(["a", "b"], 3).saveAsTextFile(`${path}/`);
  expect(await namesUnder(path)).toEqual(saved(0, 1, 2));
  const writes = (await proxy.reset()).map(({ line }) => line).filter((line) => !/^(GET|HEAD)/.test(line));
  expect(writes.findIndex((line) => COMPLETE.test(line))).toBeGreaterThan(
    writes.findLastIndex((line) => /partNumber/.test(line)),
  );
  expect(writes.at(-1)).toMatch(/^PUT .*_SUCCESS/);
});

test("large parts go in pieces, through 503s, also when they must wait on disk", async () => {
  const path = newPrefix();
  await proxy.reset({ match: /partNumber/, status: 503, times: 2 });
  const wide = contextOn("local[1]", { memory: "16m" })
    .range(0, 20_000, 1, 1)
    .map((id) => ({ id, odd: id % 2, text: "x".repeat(1000) }));
  await wide.saveAsJsonl(path, { partitionBy: ["odd"] });
  expect((await proxy.reset()).filter(({ line }) => line.includes("partNumber=2")).length).toBeGreaterThanOrEqual(2);
  const ids = await sc
    .jsonlFile<{ id: number }>(path)
    .map(({ id }) => id)
    .collect();
  expect(ids).toEqual(Array.from({ length: 20_000 }, (_, at) => (at < 10_000 ? 2 * at : 2 * at - 19_999)));
});

test("an overwrite may read what it replaces, and removes the parts that it does not", async () => {
  const path = newPrefix();
  await sc.range(0, 3, 1, 3).saveAsTextFile(path);
  await expect(sc.range(0, 1).saveAsTextFile(path)).rejects.toMatchObject({ code: "RDD_PATH_EXISTS" });
  await put(`${path}-beside`, "kept");
  await sc
    .textFile(path)
    .map((line) => `${line}!`)
    .coalesce(1)
    .saveAsTextFile(path, { overwrite: true });
  expect(await namesUnder(path)).toEqual(saved(0));
  expect(await get(`${path}/part-00000`)).toBe("0!\n1!\n2!\n");
  expect(await get(`${path}-beside`)).toBe("kept");
});

test("an overwrite deletes nothing that no save wrote, and a bucket is no place to save", async () => {
  const path = newPrefix();
  await sc.range(0, 1).saveAsTextFile(path);
  await put(`${path}/notes/mine.txt`, "mine");
  await expect(sc.range(0, 1).saveAsTextFile(path, { overwrite: true })).rejects.toThrow("holds 'notes/mine.txt'");
  for (const place of ["s3://test", "s3://test/", "s3://test/a/../b"]) {
    await expect(sc.range(0, 1).saveAsTextFile(place, { overwrite: true })).rejects.toThrow("names no place to save");
  }
});

test("the upload of a lost task is aborted, and that of a neighbour is not", async () => {
  const path = newPrefix();
  await Promise.all([startUpload(`${path}/part-00000`), startUpload(`${path}-beside/part-00000`)]);
  await sc.range(0, 1).saveAsTextFile(path);
  expect(await uploadsUnder(path)).toEqual([expect.stringContaining("-beside")]);
});

test("a commit whose answer is lost succeeds", async () => {
  const path = newPrefix();
  await proxy.reset({ match: COMPLETE, cutAfter: 5, times: 1 });
  await sc.parallelize(["a"], 1).saveAsTextFile(path);
  expect(await namesUnder(path)).toEqual(saved(0));
});

test("a commit that fails is undone, or else its folder is refused until it is saved again", async () => {
  const path = newPrefix();
  const save = (word: string) => sc.parallelize([word, word], 2).saveAsTextFile(path, { overwrite: true });
  await proxy.reset({ match: COMPLETE, after: 1, status: 403 });
  await expect(save("first")).rejects.toMatchObject({ code: "RDD_CANNOT_WRITE" });
  expect([await namesUnder(path), await uploadsUnder(path)]).toEqual([[], []]);
  await proxy.reset();
  await save("old");
  await proxy.reset({ match: COMPLETE, after: 1, status: 403 });
  await expect(save("mixed")).rejects.toThrow("may now hold only some of the new output");
  for (const given of [path, `${path}/part-*`])
    await expect(sc.textFile(given).count()).rejects.toThrow("holds _COMMITTING");
  await proxy.reset();
  await save("new");
  expect(await sc.textFile(path).collect()).toEqual(["new", "new"]);
});

test("Ctrl-C aborts the uploads", async () => {
  const path = newPrefix();
  const { ending } = await runScript(`
    const rows = new Context({ master: "local[1]" }).range(0, 2, 1, 2).mapAsync(async (n) => {
      if (n === 1) await new Promise((resolve) => setTimeout(resolve, 30_000, process.kill(process.pid, "SIGINT")));
      return n;
    });
    await rows.saveAsTextFile(${JSON.stringify(path)});`);
  expect(ending).toBe("SIGINT");
  expect((await proxy.reset()).some(({ line }) => line.includes("partNumber"))).toBe(true);
  expect([await namesUnder(path), await uploadsUnder(path)]).toEqual([[], []]);
});

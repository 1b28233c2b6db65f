import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";
import { bytesIn, startServer } from "./servers.js";

const folder = newFolder();
const [server, other] = await Promise.all([startServer({ folder }), startServer({ folder })]);
const sc = contextOn("local[2]");

function served(name: string, bytes: string | Uint8Array) {
  writeFileSync(join(folder, name), bytes);
  return `${server.url}/${name}`;
}

const lines = Array.from({ length: 30_000 }, (_, at) => `${at} ${"é".repeat(at % 40)}`);
const text = served("lines.txt", lines.join("\r\n"));
const short = served("short.txt", "a\nb\n");
const failureOf = (job: Promise<unknown>) =>
  job.then(
    () => expect.unreachable(),
    (error) => error,
  );

onEveryExecutor("HTTP", (sc) => {
  test("text is the same however it is split", async () => {
    for (const partitions of [1, 7]) expect(await sc.textFile(text, partitions).collect()).toEqual(lines);
  });

  test("every source takes a URL", async () => {
    const rows = Array.from({ length: 5000 }, (_, id) => ({ id, note: `line\n"${id}"` }));
    const options = { singleFile: true, overwrite: true };
    const rdd = sc.parallelize(rows, 2);
    await rdd.saveAsCsv(join(folder, "rows.csv"), options);
    await rdd.saveAsJsonl(join(folder, "rows.jsonl.gz"), options);
    await rdd.saveAsParquet(join(folder, "rows.parquet"), options);
    await rdd.saveAsObjectFile(join(folder, "rows.objects"), options);
    const sources = [
      sc.csvFile(`${server.url}/rows.csv`, { types: { id: "number" }, minPartitions: 3 }),
      sc.jsonlFile(`${server.url}/rows.jsonl.gz?a=1,2`),
      sc.parquetFile(new URL(`${server.url}/rows.parquet`), 3),
      sc.objectFile(`${server.url}/rows.objects`),
      sc.jsonFile(served("rows.json", JSON.stringify(rows))),
    ];
    for (const source of sources) expect(await source.collect()).toEqual(rows);
    const empty = served("empty", "");
    expect(await sc.wholeTextFiles(`${short},${empty}`).collect()).toEqual([
      [short, "a\nb\n"],
      [empty, ""],
    ]);
    expect(await sc.binaryFiles(short).values().collect()).toEqual([new Uint8Array([97, 10, 98, 10])]);
    expect(
      await sc
        .binaryRecords(short, 2)
        .map((bytes) => bytes[0])
        .collect(),
    ).toEqual([97, 98]);
  });
});

test("a file is fetched about once, and first() fetches little of it", async () => {
  const { length } = readFileSync(join(folder, "lines.txt"));
  await sc.textFile(text, 2).count();
  expect(bytesIn(await server.reset())).toBeLessThan(1.25 * length);
  await sc.textFile(text, 1).first();
  expect(bytesIn(await server.reset())).toBeLessThan(length / 3);
});

test("Parquet's other columns are not fetched", async () => {
  const path = join(folder, "wide.parquet");
  const rows = sc.range(0, 40_000).map((id) => ({ a: id / 3, id, b: id / 7, c: id / 11, d: id / 13, e: id / 17 }));
  await rows.saveAsParquet(path, { singleFile: true });
  const ids = sc.parquetFile<{ id: number }>(`${server.url}/wide.parquet`, { columns: ["id"] });
  expect(await ids.map(({ id }) => id).sum()).toBe(20_000 * 39_999);
  expect(bytesIn(await server.reset())).toBeLessThan(readFileSync(path).length / 3);
});

test("a cut connection is resumed, and a 503 is tried again", async () => {
  await server.reset({ match: /GET/, status: 503, times: 2 }, { match: /GET/, cutAfter: 200_000, times: 3 });
  expect(await sc.textFile(text, 1).collect()).toEqual(lines);
});

test.each([false, true])("a file that changes is refused (ignoring ranges: %s)", async (ignoresRanges) => {
  await server.reset({ match: /GET/, ignoresRanges });
  const rdd = sc.textFile(served("changing", `old ${ignoresRanges}\n`));
  rdd.getNumPartitions();
  served("changing", `new ${ignoresRanges}\n`);
  await expect(rdd.collect()).rejects.toMatchObject({ code: "RDD_FILE_CHANGED", operator: "textFile" });
  rmSync(join(folder, "changing"));
  await expect(rdd.collect()).rejects.toThrow("was removed after it was listed");
});

test("a server with no ranges and no lengths is read whole, once by each thread", async () => {
  await server.reset({ match: /GET/, ignoresRanges: true });
  expect(await sc.textFile(text, 9).collect()).toEqual(lines);
  expect((await server.reset()).length).toBeLessThanOrEqual(3);
});

test("a failure while a compressed file is read is not blamed on the file", async () => {
  const url = served("lines.gz", gzipSync(lines.join("\n")));
  await server.reset({ match: /GET/, after: 2, status: 400 });
  await expect(sc.textFile(url).count()).rejects.toMatchObject({ code: "RDD_NETWORK" });
});

test("a redirect takes the password to its own origin only, and the query nowhere", async () => {
  const to = (location: string) => ({ status: 302, headers: { location } });
  await server.reset({ match: /first/, ...to("/second") }, { match: /second/, ...to(`${other.url}/short.txt`) });
  const url = `${server.url.replace("//", "//me:hush@")}/first?signature=hush`;
  expect(await sc.textFile(url).collect()).toEqual(["a", "b"]);
  for (const { headers } of await server.reset()) expect(headers.authorization).toBe(`Basic ${btoa("me:hush")}`);
  const elsewhere = await other.reset();
  expect(elsewhere).not.toEqual([]);
  expect(JSON.stringify(elsewhere)).not.toMatch(/authorization|hush/);
});

test("no password or query enters an error, a row, a lineage or a report", async () => {
  const secret = (name: string) => `${server.url.replace("//", "//me:hush@")}/${name}?signature=hush,hush`;
  await server.reset(
    { match: /denied/, status: 403 },
    { match: /loop/, status: 307, headers: { location: "/loop?hush" } },
  );
  const failures = [
    sc.textFile(secret("absent")).count(),
    sc.textFile(new URL(secret("denied"))).count(),
    sc.textFile(secret("loop")).count(),
    sc.jsonlFile(secret("short.txt")).count(),
    sc.parquetFile(secret("short.txt")).count(),
    sc.jsonlFile(secret("short.txt"), { partitionTypes: { year: "number" } }).count(),
    sc.textFile("http://me:hush@127.0.0.1:port/a?hush").count(),
    sc.textFile("s3://key:hush/hush@bucket/a").count(),
    (async () => sc.textFile([secret("a"), 5 as never]))(),
    sc.range(0, 1).saveAsTextFile(secret("out")),
  ].map(failureOf);
  for (const error of await Promise.all(failures)) expect(inspect(error, { depth: 9 })).not.toContain("hush");
  const rdd = sc.wholeTextFiles(secret("short.txt"));
  expect(await rdd.keys().collect()).toEqual([short]);
  await sc.writeReport(join(folder, "report.html"));
  expect(
    rdd.toDebugString() + inspect(sc.lastJob, { depth: 9 }) + readFileSync(join(folder, "report.html")),
  ).not.toContain("hush");
});

test("an action lists without blocking its own thread, and can be cancelled meanwhile", async () => {
  const own = createServer(({ url = "" }, response) => url !== "/silent" && response.end(readFileSync(folder + url)));
  onTestFinished(() => own.close().closeAllConnections());
  await once(own.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(own.address() as AddressInfo).port}`;
  await sc.parallelize([{ name: "a" }]).saveAsParquet(join(folder, "names.parquet"), { singleFile: true });
  expect(await sc.textFile(`${url}/short.txt`).collect()).toEqual(["a", "b"]);
  expect(await sc.parquetFile(`${url}/names.parquet`).collect()).toEqual([{ name: "a" }]);
  const signal = AbortSignal.timeout(50);
  await expect(sc.textFile(`${url}/silent`).count({ signal })).rejects.toMatchObject({ name: "TimeoutError" });
});

test("what cannot be done with a URL is refused by name", async () => {
  await expect(sc.textFile(`${server.url}/*.txt`).count()).rejects.toThrow("names one file, and is no glob");
  await expect(sc.range(0, 1).saveAsTextFile(short)).rejects.toThrow("can only be read");
  const checkpointing = contextOn("inline", { checkpointDir: "s3://bucket/a" });
  expect(() => checkpointing.range(0, 1).checkpoint()).toThrow("checkpoints need a disk");
  await expect(sc.textFile("hdfs://127.0.0.1/a").count()).rejects.toThrow("hdfs: URLs name no file here");
  await expect(sc.range(0, 1).saveAsTextFile("gs://bucket/a")).rejects.toThrow("gs: URLs name no file here");
});

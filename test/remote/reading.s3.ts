import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { afterEach, expect, test, vi } from "vitest";
import { contextOn, onEveryExecutor } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";
import { newPrefix, proxy, put, remove, upload } from "./bucket.js";

const sc = contextOn("local[2]");
const lines = Array.from({ length: 100_000 }, (_, at) => `line ${at}`);
const text = `${newPrefix()}/lines.txt`;
await put(text, lines.join("\n"));
afterEach(() => vi.unstubAllEnvs());

onEveryExecutor("S3", (sc) => {
  test("folders and globs name the files that they name on a disk", async () => {
    const prefix = newPrefix();
    const names = ["a/1.txt", "a/2 +%é.txt", "a/_SUCCESS", "a/.crc", "ab/3.txt", "b/c/4.txt", "b/c/5.csv", "[x]/6.txt"];
    await Promise.all(names.map((name) => put(`${prefix}/${name}`, name)));
    const read = (path: string) => sc.textFile(`${prefix}/${path}`).collect();
    expect(await read("a")).toEqual(names.slice(0, 2));
    expect(await read("a/")).toEqual(names.slice(0, 2));
    expect(await read("a?")).toEqual(["ab/3.txt"]);
    expect(await read("{a,ab}/[13].txt")).toEqual(["a/1.txt", "ab/3.txt"]);
    expect(await read("b/**/*.txt")).toEqual(["b/c/4.txt"]);
    expect(await read("[x]/*")).toEqual(["[x]/6.txt"]);
    expect(await read(`ab,${prefix}/a/1.txt`)).toEqual(["ab/3.txt", "a/1.txt"]);
    expect(await sc.textFile(new URL(`${prefix}/a/2 +%25é.txt`)).collect()).toEqual([names[1]]);
    await expect(read("b")).rejects.toThrow("is a folder inside the folder being read");
    await expect(read("z")).rejects.toThrow(`${prefix}/z does not exist`);
    await expect(read("*.z")).rejects.toThrow("no file matches");
  });

  test("a large object is split", async () => {
    expect(await sc.textFile(text, 5).collect()).toEqual(lines);
  });
});

test.each([
  ["saveAsParquet", "parquetFile"],
  ["saveAsJsonl", "jsonlFile"],
])("a filter on a table of %s fetches no other folder's objects", async (save, source) => {
  const folder = join(newFolder(), "table");
  const rows = Array.from({ length: 60 }, (_, id) => ({ id, year: 2020 + (id % 3), city: id % 2 ? "a/b" : "c d" }));
  await sc.parallelize(rows, 1)[save](folder, { partitionBy: ["year", "city"] });
  const prefix = await upload(folder);
  const eager = contextOn("local[2]", { optimize: "always" });
  const query = (path: string) =>
    eager[source](path)
      .filter((row) => row.year === 2021)
      .collect();
  expect(await query(prefix)).toEqual(await query(folder));
  const requests = (await proxy.reset()).map(({ line }) => line);
  expect(requests.filter((line) => /year%3D202[02]/.test(line))).toEqual([]);
  expect(requests.filter((line) => line.includes("list-type"))).toHaveLength(2);
});

test("a listing goes on past its first page", async () => {
  const prefix = newPrefix();
  await Promise.all(Array.from({ length: 1003 }, (_, at) => put(`${prefix}/${at < 1000 ? "_" : "z"}${at}`, `${at}`)));
  expect(await sc.textFile(prefix).collect()).toEqual(["1000", "1001", "1002"]);
});

test("503s and cut connections are tried again", async () => {
  await proxy.reset(
    { match: /^HEAD/, status: 503, times: 2 },
    { match: /list-type/, cutAfter: 50, times: 1 },
    { match: /GetObject/, status: 503, times: 2 },
    { match: /GetObject/, cutAfter: 100_000, times: 3 },
  );
  expect(await sc.textFile(text.replace("/lines.txt", ""), 2).collect()).toEqual(lines);
});

test("a server that keeps failing fails the job, and a later job may succeed", async () => {
  vi.stubEnv("AWS_MAX_ATTEMPTS", "2");
  await proxy.reset({ match: /GetObject/, status: 503 });
  const rdd = sc.textFile(text);
  await expect(rdd.count()).rejects.toThrow(`a request for ${text} failed 2 times (503)`);
  await proxy.reset();
  expect(await rdd.count()).toBe(lines.length);
});

test("an object that changes in the middle of a job is refused", async () => {
  const path = `${newPrefix()}/changing`;
  await put(path, lines.join("\n"));
  let replacing: Promise<unknown> | undefined;
  const rows = contextOn("inline", { strictClosures: false })
    .textFile(path, 1)
    .mapAsync(async () => {
      replacing ??= put(path, lines.join("\r"));
      await replacing;
    });
  await expect(rows.count()).rejects.toMatchObject({ code: "RDD_FILE_CHANGED" });
  const rdd = sc.textFile(path);
  rdd.getNumPartitions();
  await remove(path);
  await expect(rdd.count()).rejects.toThrow("was removed after it was listed");
});

test("wrong keys, no keys and no bucket are refused, and no key is shown", async () => {
  await expect(sc.textFile("s3://absent/a").count()).rejects.toThrow("the bucket of s3://absent/a/ does not exist");
  vi.stubEnv("AWS_SECRET_ACCESS_KEY", "hush");
  const error = await sc
    .textFile(text)
    .count()
    .catch((error) => error);
  expect(error.code).toBe("RDD_UNREADABLE_FILE");
  expect(inspect(error, { depth: 9 })).not.toMatch(/hush|dummy/);
  vi.stubEnv("AWS_SECRET_ACCESS_KEY", "");
  await expect(sc.textFile(text).count()).rejects.toThrow("give no credentials");
});

test("a profile gives the keys", async () => {
  const { AWS_ACCESS_KEY_ID: key, AWS_SECRET_ACCESS_KEY: secret } = process.env;
  const config = join(newFolder(), "config");
  writeFileSync(config, `[profile mine]\naws_access_key_id=${key}\naws_secret_access_key=${secret}\n`);
  vi.stubEnv("AWS_CONFIG_FILE", config);
  vi.stubEnv("AWS_PROFILE", "mine");
  for (const name of ["ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "REGION"]) vi.stubEnv(`AWS_${name}`, undefined);
  expect(await sc.textFile(text).count()).toBe(lines.length);
});

test("a bucket in another region is asked for there", async () => {
  await proxy.reset({ match: /^HEAD/, times: 1, status: 301, headers: { "x-amz-bucket-region": "eu-north-1" } });
  expect(await contextOn("inline").textFile(text).first()).toBe("line 0");
  expect((await proxy.reset()).at(-1)?.headers.authorization).toContain("/eu-north-1/");
});

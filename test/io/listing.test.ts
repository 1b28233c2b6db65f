import { appendFileSync, chmodSync, mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { listFiles } from "../../src/io/paths.js";
import { onEveryExecutor } from "../support/executors.js";
import { hasModes, unprivileged } from "../support/permissions.js";
import { fileWith, folderWith } from "./files.js";

describe.runIf(hasModes)("a glob", () => {
  function logs() {
    const folder = folderWith({ "day1/app.log": "1", "day2/app.log": "2", "_tmp/app.log": "3" });
    for (const each of [folder, dirname(folder)]) chmodSync(each, 0o755);
    const names = (pattern) => listFiles(join(folder, pattern)).map(({ path }) => relative(folder, path));
    expect(names("*/*.log")).toEqual(["day1/app.log", "day2/app.log"]);
    function deny(name, mode) {
      chmodSync(join(folder, name), mode);
      onTestFinished(() => chmodSync(join(folder, name), 0o755));
    }
    return { folder, names, deny };
  }

  test.each([0o000, 0o444, 0o111])("refuses a folder of mode %i that might hold a match", async (mode) => {
    const { folder, names, deny } = logs();
    deny("day2", mode);
    for (const pattern of ["day2", "*", "*/*.log", "*/app.log", "**/*.log", "**", "day{1,2}/*"]) {
      const refusal = { code: "RDD_UNREADABLE_FILE", message: expect.stringContaining(join(folder, "day2")) };
      await expect(
        unprivileged(() => names(pattern)),
        pattern,
      ).rejects.toMatchObject(refusal);
    }
    expect(await unprivileged(() => names("*1/*.log"))).toEqual(["day1/app.log"]);
  });

  test("does not look into a hidden folder", async () => {
    const { names, deny } = logs();
    deny("_tmp", 0o000);
    expect(await unprivileged(() => names("**/*.log"))).toEqual(["day1/app.log", "day2/app.log"]);
  });

  test.each([
    ["gone", "is a link to something that does not exist"],
    ["day3", "leads into a loop of links"],
  ])("refuses a link to %s where a match could lie", (target, message) => {
    const { folder, names } = logs();
    symlinkSync(target, join(folder, "day3"));
    for (const pattern of ["day3", "day*", "*/app.log", "**/*.log"]) {
      expect(() => names(pattern), pattern).toThrow(`day3 ${message}`);
    }
    expect(names("day[12]/*")).toHaveLength(2);
  });

  test("reads each file once though a link leads back up", () => {
    const { folder, names } = logs();
    symlinkSync("..", join(folder, "day1", "up"));
    expect(names("**/*.log")).toEqual(["day1/app.log", "day2/app.log"]);
    expect(names("*1/*/*2/*.log")).toEqual(["day1/up/day2/app.log"]);
  });

  test("follows a link inside a link to a folder with a similar name", () => {
    const folder = folderWith({ "a/1.log": "1", "ab/2.log": "2", "top/3.log": "3" });
    symlinkSync("../a", join(folder, "top", "first"));
    symlinkSync("../ab", join(folder, "a", "second"));
    expect(listFiles(join(folder, "top/**/*.log"))).toHaveLength(3);
  });
});

onEveryExecutor("a file that changes after the listing", (sc) => {
  describe.each(["a.txt", "a.gz"])("%s", (name) => {
    const bytesOf = (text) => (name === "a.gz" ? gzipSync(text) : text);

    test.each([
      ["textFile", (path) => sc.textFile(path, 3), ["1", "2"]],
      ["csvFile", (path) => sc.csvFile(path, 3), [{ 1: "2" }]],
      ["jsonlFile", (path) => sc.jsonlFile(path, 3), [1, 2]],
      ["wholeTextFiles", (path) => sc.wholeTextFiles(path).values(), ["1\n2"]],
    ])("%s reads no byte that was added, even to the last line", async (_, read, expected) => {
      const path = fileWith(bytesOf("1\n2"), name);
      const rdd = read(path);
      rdd.getNumPartitions();
      appendFileSync(path, bytesOf("3\n4\n"));
      expect(await rdd.collect()).toEqual(expected);
    });
  });

  test.each([
    ["saveAsObjectFile", "objectFile"],
    ["saveAsParquet", "parquetFile"],
  ])("after %s, a twin of the same size is refused, and so is a folder", async (save, read) => {
    const [path, twin] = ["a", "b"].map((name) => join(folderWith({}), name));
    await sc.parallelize([{ n: 1 }], 1)[save](path, { singleFile: true });
    await sc.parallelize([{ n: 2 }], 1)[save](twin, { singleFile: true });
    const rdd = sc[read](path);
    rdd.getNumPartitions();
    expect(await rdd.collect()).toEqual([{ n: 1 }]);
    renameSync(twin, path);
    await expect(rdd.collect()).rejects.toMatchObject({ code: "RDD_FILE_CHANGED" });
    rmSync(path);
    mkdirSync(path);
    await expect(rdd.collect()).rejects.toMatchObject({ code: "RDD_FILE_CHANGED" });
  });

  test("rows of a gzip file reach mapPartitions as they are, and only as it asks", async () => {
    const seen = sc.accumulator(0);
    const letters = sc
      .textFile(fileWith(gzipSync("a1\n".repeat(300_000)), "a.gz"))
      .map((line) => {
        seen.add(1);
        return /(?<letter>\w)/.exec(line);
      })
      .mapPartitions(([first]) => [first.groups.letter]);
    expect(await letters.collect()).toEqual(["a"]);
    expect(seen.value).toBeLessThan(30_000);
  });
});

import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { newFolder } from "../support/scratch.js";
import { fileWith } from "./files.js";
import { CLASSES, everyValue, Point } from "./fixtures/every-value.mjs";

const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
const VERSION_1 = fixture("version-1.objects");

onEveryExecutor("object files", (sc) => {
  async function saved(rdd, options = {}) {
    const path = join(newFolder(), "out");
    await rdd.saveAsObjectFile(path, { singleFile: true, ...options });
    return path;
  }
  const values = async () => everyValue(await sc.parallelize([[1, 2]]).countByValue());
  const failureOf = (bytes: Buffer | string) =>
    sc
      .objectFile(fileWith(bytes))
      .collect()
      .catch((error) => error);

  test("keep every value, and the classes of this process", async () => {
    const path = await saved(sc.parallelize(await values(), 3), { singleFile: false });
    expect(await sc.objectFile(path).collect()).toStrictEqual(await values());
  });

  test("of version 1 still open", async () => {
    const rows = sc.objectFile(VERSION_1, { classes: CLASSES });
    expect(await rows.collect()).toStrictEqual(await values());
    expect(await rows.flatMap((row) => (row instanceof Point ? [row.length()] : [])).collect()).toEqual([5]);
    expect(await sc.objectFile(fixture("version-1-gzip-pairs.objects")).collect()).toEqual([["a", 1n]]);
  });

  test("bring their classes to tasks that never mention them", async () => {
    const made = sc.range(0, 2).map((n) => {
      class Local {
        n = n;
        twice() {
          return 2 * this.n;
        }
      }
      return new Local();
    });
    const path = await saved(made);
    expect(
      await sc
        .objectFile(path)
        .repartition(2)
        .map((row) => row.twice())
        .sum(),
    ).toBe(2);
    expect(readFileSync(path, "latin1")).not.toContain("twice");
  });

  test("name the class that they lack, and the option", async () => {
    const rows = sc.objectFile(VERSION_1, { classes: CLASSES.filter((type) => type !== Point) });
    await expect(rows.count()).rejects.toThrow(/version-1.objects .*'Point'.*\{ classes: \[Point\] \}/);
    expect(() => sc.objectFile(VERSION_1, { classes: [Point, class Point {}] })).toThrow("two named 'Point'");
    expect(() => sc.objectFile(VERSION_1, { classes: ["Point"] })).toThrow("a list of classes");
  });

  test.each([undefined, "gzip"])("split between blocks, with compression %s", async (compression) => {
    const path = await saved(
      sc.range(0, 40_000).map((n) => ["same text", n]),
      { compression },
    );
    expect(statSync(path).size < 200_000).toBe(compression === "gzip");
    for (const count of [1, 3, 1000]) {
      const numbers = await sc.objectFile(path, count).values().collect();
      expect(numbers).toEqual(Array.from({ length: 40_000 }, (_, n) => n));
    }
    expect([1, 3].map((count) => sc.objectFile(path, count).getNumPartitions())).toEqual([1, 3]);
  });

  test("are refused wherever they are cut or a byte has changed", async () => {
    const whole = readFileSync(await saved(sc.parallelize(["a", "b"], 1)));
    for (let at = 0; at < whole.length; at++) {
      const changed = Buffer.from(whole);
      changed[at] ^= 0x10;
      expect(await failureOf(changed)).toMatchObject({ code: "RDD_BAD_OBJECT_FILE", operator: "objectFile" });
      expect((await failureOf(whole.subarray(0, at))).message).toMatch(/data.txt is damaged: it has been cut short/);
    }
  });

  test("are told from newer and foreign files", async () => {
    const newer = readFileSync(VERSION_1);
    newer.writeUInt32LE(2, 8);
    expect((await failureOf(newer)).message).toMatch(/version 2.*Upgrade/);
    expect((await failureOf("id,name\n1,Ada\n")).message).toContain("is not an object file");
    expect((await failureOf(gzipSync(newer))).message).toContain("unzip it first");
    expect(() => sc.range(0, 1).saveAsObjectFile(join(newFolder(), "a.gz"), { singleFile: true })).toThrow("inside");
  });

  test("are not read by a plan made for the file that they replaced", async () => {
    const path = await saved(sc.parallelize(["a"]));
    const rows = sc.objectFile(path);
    await rows.map((text) => text.repeat(99)).saveAsObjectFile(path, { singleFile: true, overwrite: true });
    await expect(rows.collect()).rejects.toMatchObject({ code: "RDD_FILE_CHANGED" });
  });
});

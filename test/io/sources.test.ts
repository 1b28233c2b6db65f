import { gzipSync } from "node:zlib";
import { Context, RddError } from "rdd-ts";
import { afterAll, describe, expect, test } from "vitest";
import { fileWith, folderWith } from "./files.js";

describe.each(["inline", "local[2]"])("on %s", (master) => {
  const sc = new Context({ master, strictClosures: true });
  afterAll(() => sc.stop());

  async function expectRefusal(rdd, operator, message) {
    const error = await rdd.collect().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RddError);
    expect(error.message).toContain(message);
    expect(error).toMatchObject({ operator, file: expect.stringContaining("sources.test.ts") });
    expect(await sc.textFile(fileWith("still\nusable")).count()).toBe(2);
  }

  describe("textFile", () => {
    test("cuts partitions where Spark does", async () => {
      const lines = sc.textFile(fileWith("a\nb\nc\nd\n"), 2);
      expect(await lines.glom().collect()).toEqual([["a", "b", "c"], ["d"]]);
    });

    test.each([1, 2, 5, 100])("gives the same lines for minPartitions %i", async (minPartitions) => {
      const lines = sc.textFile(fileWith("\uFEFFé\r\n\r😀\n\nz"), { minPartitions });
      expect(await lines.collect()).toEqual(["é", "", "😀", "", "z"]);
    });

    test("reads folders, globs and lists", async () => {
      const folder = folderWith({ "b.txt": "b", "a [1].txt": "a", "c.gz": gzipSync("c"), _SUCCESS: "no" });
      expect(await sc.textFile(folder).collect()).toEqual(["a", "b", "c"]);
      expect(await sc.textFile(`${folder}/*.txt`).collect()).toEqual(["a", "b"]);
      expect(await sc.textFile([`${folder}/b.txt`, `${folder}/a [1].txt`]).collect()).toEqual(["b", "a"]);
    });

    test("an empty file has no rows", async () => {
      const lines = sc.textFile(fileWith(""));
      expect(await lines.collect()).toEqual([]);
      expect(
        await lines
          .map((line) => [line, 1])
          .groupByKey()
          .collect(),
      ).toEqual([]);
    });

    test("gzip feeds every kind of operator", async () => {
      const numbers = Array.from({ length: 100_000 }, (_, n) => n);
      const rdd = sc.textFile(fileWith(gzipSync(numbers.join("\n")), "n.gz")).map((line) => Number(line));
      expect(await rdd.take(2)).toEqual([0, 1]);
      expect(await rdd.mapPartitions((rows) => [[...rows].length]).collect()).toEqual([100_000]);
      const halves = rdd.map((n) => [n % 2, 1]).reduceByKey((a, b) => a + b);
      expect(Object.fromEntries(await halves.collect())).toEqual({ 0: 50_000, 1: 50_000 });
      expect(await rdd.cache().collect()).toEqual(numbers);
    });

    test("takes an encoding", async () => {
      const path = fileWith(Buffer.from("ok\ncaf\xe9 \x80", "latin1"));
      expect(await sc.textFile(path, { encoding: "windows-1252" }).collect()).toEqual(["ok", "café €"]);
      await expectRefusal(sc.textFile(path), "textFile", `${path}, line 2 is not valid utf-8`);
    });

    test("a missing file rejects the action", async () => {
      const path = `${folderWith({})}/nope.txt`;
      await expectRefusal(sc.textFile(path), "textFile", `${path} does not exist`);
    });

    test("a bad option throws at the call", () => {
      expect(() => sc.textFile("a.txt", { encoding: "utf-9" })).toThrow(/textFile at .*utf-9/);
      expect(() => sc.textFile("a.txt", { encodng: "utf-8" })).toThrow(/textFile at .*encodng/);
    });
  });

  describe("csvFile", () => {
    test("feeds a join", async () => {
      const folder = folderWith({
        "users.csv": '\uFEFFid,name\r\n01,"Lovelace, ""Ada"""\r\n02,"Two\nlines"\r\n',
        "orders/1.csv": "user,item\n01,tea\n",
        "orders/2.csv.gz": gzipSync("item,user\njam,02\nink,03\n"),
      });
      const users = sc.csvFile(`${folder}/users.csv`).map((user) => [user.id, user.name]);
      const orders = sc.csvFile(`${folder}/orders`).map((order) => [order.user, order.item]);
      expect(Object.fromEntries(await orders.join(users).values().collect())).toEqual({
        tea: 'Lovelace, "Ada"',
        jam: "Two\nlines",
      });
    });

    test("takes a delimiter and no header", async () => {
      const rows = sc.csvFile(fileWith("a;1,5\n"), { delimiter: ";", header: false });
      expect(await rows.collect()).toEqual([["a", "1,5"]]);
    });

    test("odd column names survive the way back", async () => {
      const [row] = await sc.csvFile(fileWith("__proto__,a,a\n1,2,3")).collect();
      expect(JSON.stringify(row)).toBe('{"__proto__":"1","a":"2","a_2":"3"}');
    });

    test("a bad row rejects the action", async () => {
      const path = fileWith("a,b\n1,2\n3,4,5\n");
      await expectRefusal(sc.csvFile(path), "csvFile", `${path}, line 3 has 3 fields`);
    });

    test("a bad option throws at the call", () => {
      expect(() => sc.csvFile("a.csv", { delimiter: "" })).toThrow(/csvFile at .*delimiter/);
    });
  });
});

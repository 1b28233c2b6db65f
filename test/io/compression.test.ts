import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { decompress } from "../../src/io/compression/decompress.js";
import { planSplits } from "../../src/io/splits.js";
import { readLines } from "../../src/io/text/lines.js";
import { onEveryExecutor } from "../support/executors.js";
import { scaled } from "../support/runs.js";
import { newFolder } from "../support/scratch.js";
import { drain, fileWith } from "./files.js";

/** The files in packed/ are these lines, through `xz -1`, `bzip2 -1` and `zstd -1`. */
const LINES = Array.from({ length: 30_000 }, (_, n) => `line ${n % 97} é`);
const TEXT = Buffer.from(`${LINES.join("\n")}\n`);
const linesOf = (bytes: Buffer, name = "a.txt", options = {}, splits = 3) =>
  drain(planSplits(fileWith(bytes, name), splits).map((split) => readLines(split, options)));

describe.each([
  ["xz", "xz"],
  ["bzip2", "bz2"],
  ["zstd", "zst"],
] as const)("%s", (kind, extension) => {
  const packed = readFileSync(new URL(`packed/lines.${extension}`, import.meta.url));
  const unpack = (chunks: Buffer[]) =>
    Buffer.concat(Array.from(decompress(kind, "a", chunks), (chunk) => Buffer.from(chunk)));

  test.each([`a.${extension}`, "a.txt", "a.gz"])("is known by its first bytes in %s", async (name) => {
    expect((await linesOf(packed, name)).join()).toBe(LINES.join());
  });

  test("gives every stream, however the input is cut", () => {
    const twice = Buffer.concat([packed, packed]);
    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: twice.length - 1 }), { maxLength: 30 });
    fc.assert(
      fc.property(cuts, (places) => {
        const edges = [0, ...places.sort((a, b) => a - b), twice.length];
        return unpack(edges.slice(1).map((end, at) => twice.subarray(edges[at], end))).equals(
          Buffer.concat([TEXT, TEXT]),
        );
      }),
      { seed: 1, numRuns: scaled(6) },
    );
  });

  test("damage gives the same text or a refusal, in little memory", () => {
    const before = process.memoryUsage.rss();
    const damage = fc.tuple(fc.nat(packed.length - 1), fc.integer({ min: 1, max: 255 }));
    for (const [at, flip] of fc.sample(damage, { seed: 2, numRuns: 40 })) {
      const damaged = Buffer.from(packed);
      damaged[at] ^= flip;
      let outcome: unknown;
      try {
        outcome = unpack([damaged]).equals(TEXT);
      } catch (error) {
        outcome = error.code;
      }
      expect([true, "RDD_BAD_COMPRESSION"]).toContain(outcome);
    }
    for (const cut of [
      packed.subarray(0, -1),
      packed.subarray(0, 20),
      Buffer.concat([packed, Buffer.from("more text")]),
    ]) {
      expect(() => unpack([cut])).toThrow(`a is not a whole ${kind} file`);
    }
    expect(process.memoryUsage.rss() - before).toBeLessThan(500e6);
  });
});

const tar = Buffer.alloc(1024).fill("ustar\0", 257, 263);
test.each([
  ["a zip archive", Buffer.from("PK\x03\x04rest"), "a.csv"],
  ["a tar archive", tar, "a.tar"],
  ["a tar archive", gzipSync(tar), "a.tgz"],
  ["compressed twice", gzipSync(gzipSync("a")), "a.gz"],
  ["a Parquet file", Buffer.from("PAR1\x15\0"), "a"],
  ["a .snappy file", Buffer.from([0, 0, 0, 9, 1]), "a.csv.snappy"],
])("%s is refused as that", (what, bytes, name) => expect(linesOf(bytes, name)).rejects.toThrow(`is ${what}`));

test("text may start as an archive's mark does", async () => {
  for (const line of ["BZh9 is a word", "PAR1,PAR2", "PK"]) expect(await linesOf(Buffer.from(line))).toEqual([line]);
});

test.each(["utf-32le", "utf-32be"])("%s is read by its mark or its name", async (encoding) => {
  const lines = ["a\u0a00", "😀 b", "\u{10a0d}"];
  const text = lines.join("\r\n");
  for (const splits of [1, 7, 100]) {
    expect(await linesOf(iconv.encode(`\ufeff${text}`, encoding), "a", {}, splits)).toEqual(lines);
    expect(await linesOf(iconv.encode(text, encoding), "a", { encoding }, splits)).toEqual(lines);
  }
});

test("latin1 has every byte", async () => {
  expect(await linesOf(Buffer.from([0x81, 0xe9, 0x9d]), "a", { encoding: "latin1" })).toEqual(["\x81é\x9d"]);
});

onEveryExecutor("zstd", (sc) => {
  test("is saved in parts, in one file and inside Parquet", async () => {
    const rows = sc.range(0, 100, 1, 2).map((n) => ({ n }));
    const [parts, single, parquet] = ["a", "a.jsonl.zst", "b"].map((name) => join(newFolder(), name));
    await rows.saveAsJsonl(parts, { compression: "zstd" });
    await rows.saveAsJsonl(single, { singleFile: true });
    await rows.saveAsParquet(parquet, { compression: "zstd" });
    expect(readdirSync(parts)).toEqual(["_SUCCESS", "part-00000.zst", "part-00001.zst"]);
    expect(readFileSync(single).toString("hex", 0, 4)).toBe("28b52ffd");
    for (const read of [sc.jsonlFile(parts), sc.jsonlFile(pathToFileURL(single)), sc.parquetFile(parquet)]) {
      expect(await read.collect()).toEqual(await rows.collect());
    }
    expect(() => rows.saveAsJsonl(`${single}.xz`, { singleFile: true })).toThrow("is named as xz files are");
  });
});

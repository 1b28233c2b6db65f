import { appendFileSync, existsSync, readdirSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { valuesOf } from "../../src/columns/values.js";
import { gunzip } from "../../src/io/compression/gunzip.js";
import { CHUNK_BYTES } from "../../src/io/input-files.js";
import { cutFile, planSplits } from "../../src/io/splits.js";
import { readLines } from "../../src/io/text/lines.js";
import { scaled } from "../support/runs.js";
import { drain, fileWith } from "./files.js";

const read = (splits, options = {}) => drain(splits.map((split) => readLines(split, options)));
const linesOf = (path, options = {}) => read(planSplits(path, 1), options);
const inSplitsOf = (path, bytes) => read(cutFile({ path, size: statSync(path).size }, bytes));
const expectedLines = (text) => Array.from(text.matchAll(/([^\r\n]*)(?:\r\n?|\n)|([^\r\n]+)$/g), (m) => m[1] ?? m[2]);

const savedAs = {
  "UTF-8": (text) => Buffer.from(text.startsWith("\uFEFF") ? `\uFEFF${text}` : text),
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16LE": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
};

describe.each(Object.entries(savedAs))("%s", (_, save) => {
  test("gives the same lines at every split size", async () => {
    const unit = fc.constantFrom("a", "\n", "\r", "\r\n", "é", "😀", "\u2028", "\uFEFF", "\uFFFD", "\u0a0d", "\u0d00");
    const property = fc.asyncProperty(fc.string({ unit, maxLength: 14 }), async (text) => {
      const path = fileWith(save(text));
      for (let bytes = 1; bytes <= save(text).length; bytes++) {
        expect(await inSplitsOf(path, bytes)).toEqual(expectedLines(text));
      }
    });
    await fc.assert(property, { seed: 1, numRuns: scaled(100) });
  });

  test("keeps breaks and characters whole across chunks", async () => {
    const perChunk = CHUNK_BYTES / (save("aa").length - save("a").length);
    for (let shift = 0; shift < 14; shift++) {
      const text = `${"a".repeat(perChunk - shift)}😀\r\nb\r\r${"c".repeat(4090)}\r\nd\r`;
      expect(await linesOf(fileWith(save(text)))).toEqual(expectedLines(text));
      expect(await inSplitsOf(fileWith(save(text)), 4096)).toEqual(expectedLines(text));
    }
  });

  test("reads gzip whose members hold a byte each", async () => {
    const members = Array.from(save("é\r\n\r😀\rz"), (byte) => gzipSync(Buffer.of(byte)));
    expect(await linesOf(fileWith(Buffer.concat(members), "a.gz"))).toEqual(["é", "", "😀", "z"]);
  });
});

test("a split owns the line that starts at its end, as in Spark", async () => {
  const splits = planSplits(fileWith("a\nb\nc\nd\n"), 2);
  expect(await Promise.all(splits.map((split) => read([split])))).toEqual([["a", "b", "c"], ["d"]]);
});

test("a very long line is read once, however many splits lie in it", async () => {
  const lines = await inSplitsOf(fileWith(`a\n${"x".repeat(20_000_000)}\nb`), 10_000);
  expect(lines.map((line) => line.length)).toEqual([1, 20_000_000, 1]);
});

test("a line past the limit is refused", async () => {
  const path = fileWith("a\n");
  truncateSync(path, 300 * 2 ** 20);
  await expect(linesOf(path)).rejects.toThrow(`${path}, line 2 is longer than 256 MB`);
});

describe("encodings", () => {
  test("a bad byte is refused with its line, in any split", async () => {
    const bytes = Buffer.from(`${"ok\r\nok\rok\n".repeat(10_000)}caf\xe9\nok`, "latin1");
    const path = fileWith(bytes);
    for (const size of [1000, 70_001, bytes.length]) {
      await expect(inSplitsOf(path, size)).rejects.toThrow(`${path}, line 30001 is not valid utf-8`);
    }
    await expect(linesOf(fileWith(gzipSync(bytes), "a.gz"))).rejects.toThrow(/line 30001 .* encoding: /);
  });

  test.each([
    ["windows-1252", "80e993", "€é“"],
    ["latin1", "80e9", "€é"],
    ["shift_jis", "93fa967b", "日本"],
    ["euc-kr", "8c63", "똠"],
    ["gb18030", "8431a437", "\uFFFD"],
    ["utf-16le", "e900", "é"],
    ["windows-1252", "efbbbfc3a9", "é"],
  ])("%s reads %s", async (encoding, hex, line) => {
    expect(await linesOf(fileWith(Buffer.from(hex, "hex")), { encoding })).toEqual([line]);
  });

  test.each([
    ["utf-8", "0af09f98"],
    ["shift_jis", "0a93"],
    ["utf-16le", "0a003dd8"],
    ["utf-16le", "0a0061"],
  ])("%s refuses half a character in %s", async (encoding, hex) => {
    await expect(linesOf(fileWith(Buffer.from(hex, "hex")), { encoding })).rejects.toThrow("line 2 is not valid");
  });

  test("an unknown name is refused", async () => {
    await expect(linesOf(fileWith("a"), { encoding: "utf-9" })).rejects.toThrow("'utf-9' is not supported");
  });
});

describe("gzip", () => {
  const lines = Array.from({ length: 50_000 }, (_, n) => `line ${n}`);
  const bytes = gzipSync(lines.join("\n"));

  test("streams, and never waits", async () => {
    const [split] = planSplits(fileWith(bytes, "a.gz"), 4);
    const [batch] = readLines(split);
    const first = valuesOf(batch);
    expect(first.join("\n").length).toBeLessThanOrEqual(CHUNK_BYTES);
    expect(first[0]).toBe("line 0");
    expect(await read([split])).toEqual(lines);
  });

  test("reads every member, however it is padded and wherever the chunks end", () => {
    const size = fc.constantFrom(0, 1, 300, CHUNK_BYTES - 1, CHUNK_BYTES, 2 * CHUNK_BYTES + 1);
    const members = fc.array(fc.record({ size, fill: fc.nat(2), padding: fc.nat(9) }), { minLength: 1, maxLength: 4 });
    const readsAll = (members, step) => {
      const contents = members.map(({ size, fill }) => Buffer.alloc(size, fill));
      const file = Buffer.concat(members.flatMap(({ padding }, n) => [gzipSync(contents[n]), Buffer.alloc(padding)]));
      const chunks = Array.from({ length: Math.ceil(file.length / step) }, (_, n) =>
        file.subarray(n * step, (n + 1) * step),
      );
      const unzipped = Array.from(gunzip("a.gz", chunks), (chunk) => Buffer.from(chunk));
      expect(Buffer.concat(unzipped).equals(Buffer.concat(contents))).toBe(true);
    };
    fc.assert(fc.property(members, fc.constantFrom(1, 2, 7, 20, CHUNK_BYTES), readsAll), { seed: 1 });
  });

  test.each(["x", "garbage", "\0\0garbage", "\0\x1f\x8b"])("refuses %j after the last member", async (tail) => {
    const path = fileWith(Buffer.concat([gzipSync("a\n"), Buffer.from(tail, "latin1")]), "a.gz");
    await expect(linesOf(path)).rejects.toMatchObject({ code: "RDD_BAD_GZIP" });
  });

  test("refuses a wrong checksum", async () => {
    const damaged = Buffer.from(bytes);
    damaged[damaged.length - 6] ^= 1;
    await expect(linesOf(fileWith(damaged, "a.gz"))).rejects.toThrow("incorrect data check");
  });

  test.each([bytes.subarray(0, -20), Buffer.from("plain")])("refuses a broken file", async (broken) => {
    await expect(linesOf(fileWith(broken, "a.gz"))).rejects.toThrow("a.gz is not a whole gzip file");
  });
});

test("a file that changes after planning gives the lines it had, or is refused", async () => {
  const path = fileWith("a\nb\n");
  const splits = planSplits(path, 2);
  appendFileSync(path, "c\n");
  expect(await read(splits)).toEqual(["a", "b"]);
  truncateSync(path, 2);
  await expect(read(splits)).rejects.toThrow("has shrunk from 4 to 2 bytes");
  rmSync(path);
  await expect(read(splits)).rejects.toThrow("was removed");
});

test.each([
  ["has shrunk", (path) => truncateSync(path, CHUNK_BYTES + 1)],
  ["has been replaced", (path) => writeFileSync(path, "b\n".repeat(2 * CHUNK_BYTES))],
])("a file that %s while it is read is refused", (message, change) => {
  const path = fileWith("a\n".repeat(CHUNK_BYTES));
  const reader = readLines(planSplits(path, 1)[0]);
  reader.next();
  change(path);
  expect(() => [...reader]).toThrow(message);
});

test.runIf(existsSync("/proc/self/fd"))("the file is open only from the first batch until the reader ends", () => {
  const openFiles = () => readdirSync("/proc/self/fd").length;
  const reader = readLines(planSplits(fileWith("a\n".repeat(CHUNK_BYTES)), 1)[0]);
  const before = openFiles();
  expect(reader.next().value).toHaveLength(CHUNK_BYTES / 2);
  expect(openFiles()).toBe(before + 1);
  reader.return();
  expect(openFiles()).toBe(before);
});

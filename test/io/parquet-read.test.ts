import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Context, RddError } from "rdd-ts";
import { afterAll, describe, expect, test } from "vitest";
import { fileWith } from "./files.js";
import { planRowGroups } from "./row-groups.js";

const fixture = (name) => fileURLToPath(new URL(`parquet-files/${name}.parquet`, import.meta.url));
const bytes = (...values) => Uint8Array.from(values);

describe.each(["inline", "local[2]"])("parquetFile on %s", (master) => {
  const sc = new Context({ master, strictClosures: true });
  afterAll(() => sc.stop());

  const read = (name, options?) => sc.parquetFile(fixture(name), options).collect();
  async function columnsOf(name, options?) {
    const rows = await read(name, options);
    return Object.fromEntries(Object.keys(rows[0]).map((key) => [key, rows.map((row) => row[key])]));
  }
  async function expectRefusal(reading, message) {
    const error = await reading.catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RddError);
    expect(error.message).toMatch(message);
    expect(error.operator).toBe("parquetFile");
  }

  test("reads every scalar exactly, under any name", async () => {
    expect(Object.entries(await columnsOf("scalars"))).toEqual([
      ["flag", [true, null, false]],
      ["int8", [-128, null, 127]],
      ["uint32", [0, null, 2 ** 32 - 1]],
      ["int64", [-(2n ** 63n), null, 2n ** 53n + 1n]],
      ["uint64", [0n, null, 2n ** 64n - 1n]],
      ["float", [1.5, null, Infinity]],
      ["double", [-0, null, NaN]],
      ["text", ["\uFEFFé😀", null, ""]],
      ["binary", [bytes(255, 0), null, bytes(97, 98, 99)]],
      ["fixed", [bytes(97, 98), null, bytes(254, 255)]],
      ["nothing", [null, null, null]],
      ["__proto__", ["a", null, "c"]],
      ['a."b"\n', [1, null, 3]],
    ]);
  });

  test.each(["times", "times-int96"])("rounds %s down to the millisecond", async (name) => {
    const instants = [new Date(-1), new Date(1_700_000_000_123)];
    expect(await columnsOf(name)).toEqual({
      date: [new Date("1969-12-31"), new Date("2022-01-08")],
      ms: instants,
      us: instants,
      ns: instants,
      time: ["00:00:00.000001", "23:59:59.999999"],
    });
  });

  test.each(["decimals", "decimals-as-integers"])("reads %s exactly or refuses", async (name) => {
    expect(await columnsOf(name, { columns: ["price", "roomy"] })).toEqual({
      price: [0.3, -19.99, null],
      roomy: [0.1, -12345678.9, 0],
    });
    await expectRefusal(read(name), /'long'.* 1234567890123456\.78.*decimals: "string"/);
    expect(await columnsOf(name, { columns: ["price", "long"], decimals: "string" })).toEqual({
      price: ["0.30", "-19.99", null],
      long: ["1234567890123456.78", "-0.05", null],
    });
  });

  test.each(["nested", "nested-v2"])("tells null from empty at every depth of %s", async (name) => {
    const point = (value, tags) => ({ ["__proto__"]: value, tags });
    const lookup = new Map().set(1n, ["x"]).set(2n, null);
    const three = [
      {
        grid: [[1, null], [], null],
        point: point(1, ["a", "b"]),
        points: [point(null, []), null, point(2, null)],
        lookup,
      },
      { grid: [], point: point(null, null), points: [], lookup: new Map() },
      { grid: null, point: null, points: null, lookup: null },
    ];
    expect(await read(name)).toEqual(Array(20).fill(three).flat());
  });

  test.each(["none", "snappy", "gzip", "zstd", "brotli", "lz4"])("reads the codec %s", async (codec) => {
    expect(await read(`codec-${codec}`)).toEqual(Array.from({ length: 300 }, (_, n) => ({ n, word: `w${n % 7}` })));
  });

  test("reads DuckDB's types", async () => {
    const row = {
      map: new Map([["__proto__", 1]]),
      id: 9007199254740993n,
      big: 2n ** 64n - 1n,
      price: 12.34,
      seen: new Date("2024-02-29T12:00:00.123Z"),
      born: new Date("1969-12-31"),
      bytes: bytes(255),
      uuid: "00112233-4455-6677-8899-aabbccddeeff",
      json: '{"a": 1}',
      choice: "b",
      list: [1, null],
      struct: { x: [{ y: "z" }] },
    };
    expect(await read("duckdb", { columns: Object.keys(row) })).toEqual([row]);
  });

  test("reads unsigned deltas, and an empty page of LZ4", async () => {
    expect(await columnsOf("unsigned-deltas")).toEqual({ ip: Array.from({ length: 40 }, (_, n) => 3232235777 + n) });
    expect(await columnsOf("lz4-nulls")).toEqual({ note: [null, null] });
  });

  test("reads the dates that Spark wrote, in either calendar", async () => {
    const { text, day, noon } = await columnsOf("spark-julian");
    expect(day).toEqual(text.map((date) => new Date(`${date}T00:00Z`)));
    expect(noon).toEqual(text.map((date) => new Date(`${date}T12:00Z`)));
    expect(await columnsOf("spark-julian-in-paris", { columns: ["day"] })).toEqual({ day });
    expect(await read("spark-far", { columns: ["past"] })).toEqual([{ past: new Date("-009000-06-01T12:00:00.001Z") }]);
  });

  test("checks a page against its checksum", async () => {
    expect(await read("checksums")).toEqual([{ word: "checksummed" }]);
    const flipped = readFileSync(fixture("checksums"));
    flipped[flipped.indexOf("checksummed")] ^= 1;
    await expectRefusal(sc.parquetFile(fileWith(flipped)).collect(), /does not match its checksum/);
  });

  test("makes a partition of each row group", async () => {
    const rdd = sc.parquetFile<{ n: bigint }>(fixture("large-groups"));
    expect(rdd.getNumPartitions()).toBe(3);
    const sizes = rdd.mapPartitions((rows) => [Array.from(rows).length]);
    expect(await sizes.collect()).toEqual([200_000, 200_000, 50_000]);
    expect(await rdd.map(({ n }) => Number(n)).sum()).toBe((450_000 * 449_999) / 2);
  });

  test("reads no rows, and no columns", async () => {
    expect(await read("no-rows")).toEqual([]);
    expect(await read("scalars", { columns: [] })).toEqual([{}, {}, {}]);
  });

  test.each([
    ["times", ["nope"], /no column 'nope'. Its columns are 'date', 'ms'/],
    ["duckdb", ["span"], /'span'.*INTERVAL/],
    ["duckdb", ["never"], /'never'.*beyond any Date/],
    ["spark-far", ["future"], /'future'.*beyond any Date/],
    ["spark-julian-in-paris", ["noon"], /'noon'.*legacy calendar.*CORRECTED/],
    ["not-utf8", undefined, /'text'.*not UTF-8/],
    ["same-name", undefined, /'a'.*twice/],
  ])("refuses %s %j by name", (name, columns, message) => expectRefusal(read(name, { columns }), message));

  test("refuses what is not a whole Parquet file", async () => {
    const whole = readFileSync(fixture("codec-gzip"));
    const reading = (content) => sc.parquetFile(fileWith(content)).collect();
    await expectRefusal(reading("a,b\n1,2\n"), /data\.txt is not a Parquet file/);
    await expectRefusal(reading(""), /ends after 0 bytes/);
    await expectRefusal(reading(whole.subarray(0, 500)), /ends after 500 bytes/);
    await expectRefusal(reading(whole.subarray(-100)), /damaged/);
    await expectRefusal(reading(Buffer.from(whole).fill(7, 40, 90)), /damaged/);
  });

  test("refuses a file that changed after it was planned", async () => {
    const path = fileWith(readFileSync(fixture("times")));
    const rdd = sc.parquetFile(path);
    expect(await rdd.count()).toBe(2);
    writeFileSync(path, readFileSync(fixture("codec-none")));
    await expect(rdd.collect()).rejects.toMatchObject({ code: "RDD_FILE_CHANGED", operator: "parquetFile" });
  });
});

test("a source's size is that of the chosen columns once decoded", () => {
  const [group] = planRowGroups(fixture("large-groups"), ["n"]);
  expect(group.file.size).toBeLessThan(20_000);
  expect(group.decodedBytes).toBe(200_000 * 8);
});

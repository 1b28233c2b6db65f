import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parquetMetadata } from "hyparquet";
import { Context } from "rdd-ts";
import { afterAll, expect, test } from "vitest";
import { fileWith } from "./files.js";

const fixture = (name) => fileURLToPath(new URL(`parquet-files/${name}.parquet`, import.meta.url));
const plain = new Context({ master: "inline" });
const optimized = new Context({ master: "local[1]", optimize: "always" });
afterAll(() => Promise.all([plain.stop(), optimized.stop()]));

const columns = ["n", "unsigned", "real", "text", "at", "price", "point"];
const epoch = new Date(0);

test.each([
  (row) => row.n > 2,
  (row) => row.n < 1,
  (row) => row.n === 2 && row.price <= 0.05,
  (row) => row.unsigned >= 2n ** 63n,
  (row) => Number(row.unsigned) === 4,
  (row) => !(row.real <= 3),
  (row) => row.text < "\ue000",
  (row) => row.text > 5,
  (row) => ["b", "😀"].includes(row.text),
  (row) => row.at <= epoch,
  (row) => row.at.getTime() === 1,
  (row) => row.point.x > 9,
  (row) => row.point?.x > 4,
  (row) => row.n.getTime() > 9,
])("skipping row groups changes nothing for %s", async (passes) => {
  const outcome = (sc) =>
    sc
      .parquetFile(fixture("statistics"), { columns })
      .filter(passes)
      .map((row) => [row.unsigned, row.text])
      .collect()
      .catch((error) => error.code);
  expect(await outcome(optimized)).toEqual(await outcome(plain));
});

test("neither an unread column nor a row group that is ruled out is opened", async () => {
  const bytes = readFileSync(fixture("codec-gzip"));
  const [first, second, third] = parquetMetadata(new Uint8Array(bytes).buffer).row_groups.map((group) => group.columns);
  for (const { meta_data } of [...first, second[1], third[1]]) {
    const start = Number(meta_data?.dictionary_page_offset);
    bytes.fill(255, start, start + 20);
  }
  const rows = optimized.parquetFile<{ n: number }>(fileWith(bytes));
  expect(await rows.count()).toBe(300);
  expect(await rows.filter(({ n }) => n >= 150).count()).toBe(150);
  await expect(rows.filter(({ n }) => n >= 99).count()).rejects.toThrow(/damaged/);
});

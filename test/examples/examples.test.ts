// Each example's output is compared with the same question answered by plain loops.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const pathOf = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));
const linesOf = (file) => readFileSync(pathOf(file), "utf8").trimEnd().split("\n");
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

async function printedBy(example, ...args) {
  const options = { cwd: tmpdir(), env: { ...process.env, RDD_MASTER: "local[2]" }, timeout: 50_000 };
  const script = pathOf(`examples/${example}.mjs`);
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [script, ...args], options);
  expect(stderr).toBe("");
  return stdout.trimEnd().split("\n");
}

test.each([
  ["LICENSE", []],
  ["examples/data/links.txt", [pathOf("examples/data/*.txt")]],
])("word count of %s", async (file, args) => {
  const words = linesOf(file).flatMap((line) => line.toLowerCase().match(/[a-z]+/g) ?? []);
  const counts = [...new Set(words)].sort().map((word) => [words.filter((each) => each === word).length, word]);
  const expected = counts.sort(([a], [b]) => b - a).slice(0, 10);
  expect(await printedBy("word-count", ...args)).toEqual(expected.map((row) => row.join(" ")));
});

test("PageRank", async () => {
  const links = linesOf("examples/data/links.txt").map((line) => line.split(" "));
  const pages = [...new Set(links.flat())];
  const chanceOfStep = (from, to) => {
    const targets = links.filter((link) => link[0] === from).map((link) => link[1]);
    const followed = targets.length === 0 ? 1 / pages.length : Number(targets.includes(to)) / targets.length;
    return 0.85 * followed + 0.15 / pages.length;
  };
  let ranks = pages.map(() => 1 / pages.length);
  for (let round = 0; round < 20; round++) {
    ranks = pages.map((to) => sum(pages.map((from, index) => ranks[index] * chanceOfStep(from, to))));
  }
  const expected = pages.map((page, index) => `${ranks[index].toFixed(4)} ${page}`);
  expect(await printedBy("page-rank")).toEqual(expected.sort().reverse());
});

test("log analysis", async () => {
  const requests = linesOf("examples/data/access.log")
    .map((line) => line.split(" "))
    .filter((fields) => fields.length === 10)
    .map(([client, , , time, , , url, , status, bytes]) => {
      return { client, hour: time.split(":")[1], page: url.split("?")[0], status, bytes: Number(bytes) || 0 };
    });
  const groups = (rows, field) =>
    [...new Set(rows.map((row) => row[field]))].sort().map((key) => [key, rows.filter((row) => row[field] === key)]);
  const failed = (rows, from) => rows.filter(({ status }) => status >= from);

  expect(await printedBy("log-analysis")).toEqual([
    "60 requests, 2 unreadable lines",
    `${groups(requests, "client").length} clients`,
    "",
    "Busiest pages",
    ...groups(requests, "page")
      .sort(([, a], [, b]) => b.length - a.length)
      .map(([page, rows]) => {
        const bytes = sum(rows.map((row) => row.bytes));
        return `${page}: ${rows.length} hits, ${failed(rows, 400).length} errors, ${bytes} bytes`;
      }),
    "",
    "Server errors by hour",
    ...groups(failed(requests, 500), "hour").map(([hour, rows]) => `${hour}:00 ${rows.length}`),
  ]);
});

test("enriching rows asks the service once for each product", async () => {
  const totals = { books: [], games: [], tools: [], unknown: [] };
  for (let n = 0; n < 10_000; n++) {
    const id = n % 50;
    if (id === 13) totals.unknown.push(0);
    else Object.values(totals)[id % 3].push((1 + (n % 4)) * (100 + 25 * id));
  }
  const expected = Object.entries(totals).map(
    ([category, cents]) => `${category}: ${cents.length} orders, $${(sum(cents) / 100).toFixed(2)}`,
  );
  expect(await printedBy("enrich")).toEqual([...expected, "50 requests"]);
});

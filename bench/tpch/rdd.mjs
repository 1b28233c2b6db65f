// The rdd-ts engine: node rdd.mjs ENTRY DIR FORMAT. It answers each query that is named on its standard input.
import { closeSync, openSync, readSync } from "node:fs";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { moreQueries } from "./more-queries.mjs";
import { queries } from "./queries.mjs";

const [entry, dir, format] = process.argv.slice(2);
const { Context } = await import(pathToFileURL(entry).href);
const sc = new Context({ strictClosures: true, progress: false });
const TABLES = ["region", "nation", "supplier", "customer", "part", "partsupp", "orders", "lineitem"];
const NUMBER = /(key|number|quantity|price|discount|tax|bal|size|qty|cost|shippriority)$/;

function typesOf(path) {
  const [file, head] = [openSync(path), Buffer.alloc(1024)];
  readSync(file, head);
  closeSync(file);
  const names = head.toString().split("\n")[0].split(",");
  return Object.fromEntries(
    names.flatMap((name) => (/date$/.test(name) ? [[name, "date"]] : NUMBER.test(name) ? [[name, "number"]] : [])),
  );
}

const open = (path) => (format === "csv" ? sc.csvFile(path, { types: typesOf(path) }) : sc.parquetFile(path));

for await (const line of createInterface({ input: process.stdin })) {
  const { job } = JSON.parse(line);
  const start = performance.now();
  const tables = Object.fromEntries(TABLES.map((table) => [table, open(`${dir}/${table}.${format}`)]));
  const rows = await { ...queries, ...moreQueries }[job].run(tables, sc);
  const answer = { job, rows, ms: performance.now() - start };
  console.log(JSON.stringify(answer, (_, value) => (typeof value === "bigint" ? Number(value) : value)));
}
await sc.stop();

// Several questions about a web server's log in the Common Log Format, which is parsed once. The sample log is made up.
//
//   node examples/log-analysis.mjs ["logs/*.log.gz"]
import { Context } from "rdd-ts";

const [path = new URL("data/access.log", import.meta.url).href] = process.argv.slice(2);
const LINE = /^(\S+) \S+ \S+ \[[^:]+:(\d\d):[^\]]+\] "\S+ ([^\s?]+)[^"]*" (\d{3}) (\d+|-)/;

const sc = new Context();
const unreadable = sc.accumulator(0);

// This function, the pattern and the accumulator all travel to the workers.
function parse(line) {
  const [, client, hour, page, status, bytes] = LINE.exec(line) ?? [];
  if (client) return [{ client, hour, page, status: Number(status), bytes: bytes === "-" ? 0 : Number(bytes) }];
  unreadable.add(1);
  return [];
}

// Without cache(), each action below would read and parse the files again.
const requests = sc.textFile(path).flatMap(parse).cache();

console.log(`${await requests.count()} requests, ${unreadable.value} unreadable lines`);

const clients = requests.map(({ client }) => client).distinct();
console.log(`${await clients.count()} clients`);

const pages = requests
  .map(({ page, status, bytes }) => [page, { hits: 1, errors: status >= 400 ? 1 : 0, bytes }])
  .reduceByKey((a, b) => ({ hits: a.hits + b.hits, errors: a.errors + b.errors, bytes: a.bytes + b.bytes }))
  .sortBy(([page, { hits }]) => [-hits, page]);

console.log("\nBusiest pages");
for (const [page, { hits, errors, bytes }] of await pages.take(5)) {
  console.log(`${page}: ${hits} hits, ${errors} errors, ${bytes} bytes`);
}

const failures = requests.filter(({ status }) => status >= 500).map(({ hour }) => hour);

console.log("\nServer errors by hour");
for (const [hour, count] of [...(await failures.countByValue())].sort()) console.log(`${hour}:00 ${count}`);

// Enriches orders with prices from an HTTP service, asking once for each product and for several at a time.
//
//   node examples/enrich.mjs
import { once } from "node:events";
import { createServer } from "node:http";
import { Context } from "rdd-ts";

// A stand-in for the service: it takes 20 ms to answer, and does not know product 13.
let requests = 0;
const server = createServer((request, response) => {
  requests++;
  const id = Number(request.url.split("/").at(-1));
  const product = { category: ["books", "games", "tools"][id % 3], cents: 100 + 25 * id };
  setTimeout(() => (id === 13 ? response.writeHead(404).end() : response.end(JSON.stringify(product))), 20);
});
await once(server.listen(0, "127.0.0.1"), "listening");
const service = `http://127.0.0.1:${server.address().port}`;

// A throw makes the task run again, so a call must be safe to repeat.
async function fetchProduct(id) {
  const response = await fetch(`${service}/products/${id}`, { signal: AbortSignal.timeout(10_000) });
  if (response.status === 404) return undefined;
  if (!response.ok) throw new Error(`The service answered ${response.status} for product ${id}`);
  return response.json();
}

const sc = new Context();

try {
  const orders = sc.range(0, 10_000).map((n) => [n % 50, { quantity: 1 + (n % 4) }]);

  // The concurrency is for each worker. Results keep the order of their rows.
  const products = orders
    .keys()
    .distinct()
    .mapAsync(async (id) => [id, await fetchProduct(id)], { concurrency: 8 });

  const revenue = orders
    .join(products, { strategy: "broadcastHash", build: "right" }) // the orders are not shuffled
    .map(([, [{ quantity }, product]]) => [product?.category ?? "unknown", [1, quantity * (product?.cents ?? 0)]])
    .reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]]);

  for (const [category, [count, cents]] of (await revenue.collect()).sort()) {
    console.log(`${category}: ${count} orders, $${(cents / 100).toFixed(2)}`);
  }
  console.log(`${requests} requests`);
} finally {
  server.close();
  server.closeAllConnections();
}

// TPC-H's Q6 from a disk and from an S3 server on this machine: node bench/tpch/s3.mjs [scale] [runs]
import { once } from "node:events";
import { statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { asyncBufferFromFile, parquetMetadataAsync } from "hyparquet";
import { Context } from "../../dist/index.js";
import { onlyFor, startS3 } from "../../scripts/s3.mjs";
import { openCache } from "../race/cache.mjs";
import { queries } from "./queries.mjs";

const [scale = "1", runs = "7"] = process.argv.slice(2);
const COLUMNS = ["l_shipdate", "l_discount", "l_quantity", "l_extendedprice"];
const folder = openCache(join(tmpdir(), "rdd-race")).tpch(scale);
const paths = { disk: join(folder, "lineitem.parquet"), s3: `s3://${basename(folder)}/lineitem.parquet` };
const megabytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MB`;

async function bytesOfColumns() {
  const { row_groups } = await parquetMetadataAsync(await asyncBufferFromFile(paths.disk));
  return row_groups
    .flatMap(({ columns }) => columns.map(({ meta_data }) => meta_data))
    .filter(({ path_in_schema }) => COLUMNS.includes(path_in_schema[0]))
    .reduce((total, chunk) => total + Number(chunk.total_compressed_size), 0);
}

/** All that the server sends while `work` runs, headers included. */
async function bytesSent(endpoint, work) {
  const sockets = [];
  const relay = createServer((socket) => {
    const upstream = connect(new URL(endpoint).port, "127.0.0.1");
    sockets.push(upstream);
    socket
      .on("error", () => upstream.destroy())
      .pipe(upstream)
      .on("error", () => socket.destroy())
      .pipe(socket);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  process.env.AWS_ENDPOINT_URL_S3 = `http://127.0.0.1:${relay.address().port}`;
  await work();
  relay.close();
  for (const socket of sockets) socket.destroy();
  return sockets.reduce((total, { bytesRead }) => total + bytesRead, 0);
}

const server = await startS3(dirname(folder));
for (const name of Object.keys(process.env)) if (!(name in onlyFor(server))) delete process.env[name];
Object.assign(process.env, server.env);
const sc = new Context({ progress: false });
try {
  const q6 = (path) => queries.q6.run({ lineitem: sc.parquetFile(path) });
  const times = { disk: [], s3: [] };
  const answers = new Set();
  for (let run = 0; run < Number(runs); run++) {
    for (const [place, path] of Object.entries(paths)) {
      const start = performance.now();
      answers.add(String(await q6(path)));
      times[place].push(Math.round(performance.now() - start));
    }
  }
  if (answers.size > 1) throw new Error(`the answers differ: ${[...answers]}`);
  for (const [place, each] of Object.entries(times)) console.log(`${place}: ${each.join(", ")} ms`);
  console.log(`best from S3 / best from disk: ${(Math.min(...times.s3) / Math.min(...times.disk)).toFixed(2)}`);
  const sent = await bytesSent(server.env.AWS_ENDPOINT_URL, () => q6(paths.s3));
  const [columns, whole] = [await bytesOfColumns(), statSync(paths.disk).size].map(megabytes);
  console.log(`fetched ${megabytes(sent)}; the four columns are ${columns}, and the file ${whole}`);
} finally {
  await sc.stop();
  await server.stop();
}

// A server on 127.0.0.1 that misbehaves on request: a proxy for `target`, or a server of the files in `folder`.
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { parentPort, workerData } from "node:worker_threads";

const { target, folder } = workerData;
let [faults, log] = [[], []];

function forward(incoming) {
  const { method, headers } = incoming;
  return new Promise((resolve, reject) => {
    const outgoing = request(target, { path: incoming.url, method, headers }, (body) =>
      resolve({ status: body.statusCode, headers: body.headers, body }),
    );
    incoming.pipe(outgoing.on("error", reject));
  });
}

function serveFile({ url, headers }, { ignoresRanges }) {
  const answer = (status, bytes, more) => ({ status, headers: more, body: Readable.from([bytes]) });
  const path = join(folder, new URL(url, "http://127.0.0.1").pathname);
  if (!existsSync(path)) return answer(404, Buffer.alloc(0), {});
  const bytes = readFileSync(path);
  const [, from, to] = /bytes=(\d+)-(\d+)/.exec(headers.range) ?? [];
  if (from === undefined || ignoresRanges) return answer(200, bytes, {});
  if (Number(from) >= bytes.length) return answer(416, Buffer.alloc(0), {});
  const part = bytes.subarray(Number(from), Number(to) + 1);
  return answer(206, part, {
    etag: `"${createHash("md5").update(bytes).digest("hex")}"`,
    "content-length": part.length,
    "content-range": `bytes ${from}-${Number(from) + part.length - 1}/${bytes.length}`,
  });
}

function faultFor(line) {
  const fault = faults.find(({ match, times = Infinity }) => match.test(line) && times > 0);
  if (fault === undefined || fault.after-- > 0) return {};
  if (fault.times) fault.times--;
  return fault;
}

const server = createServer(async (incoming, response) => {
  const entry = { line: `${incoming.method} ${incoming.url}`, headers: incoming.headers, bytes: 0 };
  log.push(entry);
  const fault = faultFor(entry.line);
  if (fault.status) return incoming.resume().on("end", () => response.writeHead(fault.status, fault.headers).end());
  try {
    const { status, headers, body } = target ? await forward(incoming) : serveFile(incoming, fault);
    response.writeHead(status, headers);
    for await (const chunk of body) {
      const part = chunk.subarray(0, (fault.cutAfter ?? Infinity) - entry.bytes);
      entry.bytes += part.length;
      if (part.length < chunk.length) return response.write(part, () => response.destroy());
      response.write(part);
    }
    response.end();
  } catch {
    response.destroy();
  }
});

server.listen(0, "127.0.0.1", () => parentPort.postMessage(`http://127.0.0.1:${server.address().port}`));
parentPort.on("message", (next) => {
  parentPort.postMessage(log);
  [faults, log] = [next, []];
});

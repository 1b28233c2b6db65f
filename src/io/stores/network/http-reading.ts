import { createHash, randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { changed, removed } from "../store.js";
import { httpGet } from "./http-get.js";
import type { Handlers, RequestOf } from "./protocol.js";
import { chunksOf, fillRange, isPartial, rangeOf, versionOf } from "./ranges.js";
import { BadStatus, retrying } from "./retrying.js";

const MOST_COPIES = 32;

/** A whole file, in a temporary one that has no name and so cannot be left behind. */
interface Copy {
  readonly descriptor: number;
  readonly size: number;
  readonly digest: string;
}

/** Of files whose servers give no ranges, by digest, the latest used last. */
const copies = new Map<string, Copy>();
const downloads = new Map<string, Promise<unknown>>();

async function keepCopy(response: IncomingMessage): Promise<Copy> {
  const name = join(tmpdir(), `rdd-ts-${randomUUID()}`);
  const descriptor = openSync(name, "wx+", 0o600);
  const hash = createHash("sha256");
  let size = 0;
  try {
    unlinkSync(name);
    for await (const chunk of chunksOf(response)) {
      writeFileSync(descriptor, chunk);
      hash.update(chunk);
      size += chunk.length;
    }
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  const copy = { descriptor, size, digest: hash.digest("hex") };
  const outdated = copies.get(copy.digest) ?? (copies.size < MOST_COPIES ? undefined : copies.values().next().value);
  if (outdated && copies.delete(outdated.digest)) closeSync(outdated.descriptor);
  copies.set(copy.digest, copy);
  return copy;
}

const isGone = (error: unknown): boolean =>
  error instanceof BadStatus && (error.status === 404 || error.status === 410);

async function download(request: RequestOf<"httpRead">): Promise<void> {
  // Several reads wait for it, so none may cancel it.
  const { signal } = new AbortController();
  const { path } = request;
  const copy = await retrying({ path, signal }, async () => keepCopy(await httpGet(request, {}, signal))).catch(
    (error) => {
      throw isGone(error) ? removed(path) : error;
    },
  );
  if (copy.digest !== request.digest) throw changed(path, "has been replaced");
}

async function readCopy(request: RequestOf<"httpRead">, digest: string): Promise<void> {
  while (!copies.has(digest)) {
    const underWay = downloads.get(digest) ?? download(request).finally(() => downloads.delete(digest));
    downloads.set(digest, underWay);
    await underWay;
  }
  const copy = copies.get(digest) as Copy;
  copies.delete(digest);
  copies.set(digest, copy);
  readSync(copy.descriptor, request.into, 0, request.into.length, request.start);
}

export const httpHandlers: Handlers<"httpFind" | "httpRead"> = {
  /** With GET, since a signed URL is signed for one method, and only a range shows that ranges work. */
  httpFind: (request, signal) =>
    retrying({ path: request.path, signal }, async () => {
      const whole = (): Promise<IncomingMessage> => httpGet(request, {}, signal);
      let response = await httpGet(request, { range: "bytes=0-0" }, signal).catch((error) => {
        // An empty file has no first byte.
        if (error instanceof BadStatus && error.status === 416) return whole();
        throw error;
      });
      const version = { ...versionOf(response.headers), id: randomUUID() };
      if (isPartial(response)) {
        const { size } = rangeOf(response.resume());
        // With no version to hold them to, two ranges might come from two files.
        if (size > 0 && (version.etag ?? version.modified)) return { ...version, size, digest: undefined };
        response = await whole();
      }
      const { size, digest } = await keepCopy(response);
      return { ...version, size, digest };
    }).catch((error) => {
      if (isGone(error)) return undefined;
      throw error;
    }),

  httpRead(request, signal) {
    const { path, digest } = request;
    if (digest !== undefined) return readCopy(request, digest);
    // The tag is checked in the answer alone: a server that redirects would hold `If-Match` against its own.
    return fillRange(request, { path, signal }, (range) => httpGet(request, { range }, signal));
  },
};

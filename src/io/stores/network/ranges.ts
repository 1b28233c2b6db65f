// What reading a range means, from S3 and over HTTP alike.
import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { copyShared } from "../../../support/buffers/copy-shared.js";
import { Refusal } from "../../../support/errors.js";
import { changed, removed } from "../store.js";
import type { RangeRequest, Version } from "./protocol.js";
import { BadStatus, connectionFault, type Retry, retrying, SILENCE_MS } from "./retrying.js";

export function secondsOf(time: Date | string | undefined): number | undefined {
  return Math.floor(new Date(time ?? Number.NaN).getTime() / 1000) || undefined;
}

/** Servers differ on whether a listing quotes its tags. */
export function tagOf(etag: string | undefined): string | undefined {
  const bare = etag?.replace(/^"|"$/g, "");
  return bare ? (bare.startsWith('W/"') ? etag : `"${bare}"`) : undefined;
}

export function versionOf(headers: IncomingHttpHeaders): Version {
  return { etag: tagOf(headers.etag), modified: secondsOf(headers["last-modified"]) };
}

/** Some servers, such as rclone, give a range with the status of a whole file. */
export function isPartial({ headers, statusCode }: IncomingMessage): boolean {
  return statusCode === 206 || "content-range" in headers;
}

export function rangeOf(response: IncomingMessage): { start: number; size: number } {
  const { headers } = response;
  if (!isPartial(response)) return { start: 0, size: Number(headers["content-length"]) };
  const [, start, size] = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers["content-range"] ?? "") ?? [];
  return { start: Number(start), size: Number(size) };
}

export function chunksOf(response: IncomingMessage): AsyncIterable<Buffer> {
  if (!response.complete) response.setTimeout(SILENCE_MS, () => response.destroy(connectionFault("ETIMEDOUT")));
  return response;
}

/** A server may ignore `If-Match`, so its answer is checked too. */
function checkAnswer(response: IncomingMessage, request: RangeRequest, position: number): void {
  const { etag, modified } = versionOf(response.headers);
  const { start, size } = rangeOf(response);
  const isOther = request.etag && etag ? etag !== request.etag : modified !== request.modified;
  if (isOther || (size >= 0 && size !== request.size)) throw changed(request.path, "has been replaced");
  if (start === position) return;
  const problem = `the server of ${request.path} gave other bytes than the range that was asked for`;
  throw new Refusal("RDD_NETWORK", `${problem}. Download the file, and read the copy.`);
}

/** Fills the request's buffer. After a cut, it asks only for the rest. */
export async function fillRange(
  request: RangeRequest,
  retry: Retry,
  get: (range: string) => Promise<IncomingMessage>,
): Promise<void> {
  const { path, start, into } = request;
  let filled = 0;
  try {
    await retrying({ ...retry, progress: () => filled }, async () => {
      if (filled === into.length) return;
      const response = await get(`bytes=${start + filled}-${start + into.length - 1}`);
      try {
        checkAnswer(response, request, start + filled);
        for await (const chunk of chunksOf(response)) {
          const copied = copyShared(chunk, into.subarray(filled));
          filled += copied;
          if (copied < chunk.length) break;
        }
      } finally {
        if (!response.complete) response.destroy();
      }
      if (filled < into.length) throw connectionFault("ECONNRESET");
    });
  } catch (error) {
    if (!(error instanceof BadStatus)) throw error;
    if (error.status === 412 || error.status === 416) throw changed(path, "has been replaced");
    throw error.status === 404 || error.status === 410 ? removed(path) : error;
  }
}

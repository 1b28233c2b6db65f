import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { Refusal } from "../../../support/errors.js";
import { bucketAndKey } from "../urls.js";
import type { Handlers, S3Entry } from "./protocol.js";
import { fillRange, secondsOf, tagOf } from "./ranges.js";
import { BadStatus } from "./retrying.js";
import { retryOf, s3Access, send, sendOnce } from "./s3-client.js";

interface Described {
  readonly ETag?: string;
  readonly LastModified?: Date;
}

interface Page {
  readonly Contents?: readonly (Described & { Key: string; Size: number })[];
  readonly CommonPrefixes?: readonly { Prefix: string }[];
  readonly IsTruncated?: boolean;
  readonly NextContinuationToken?: string;
}

function entryOf(name: string, size: number, { ETag, LastModified }: Described): S3Entry {
  return { id: randomUUID(), name, size, etag: tagOf(ETag), modified: secondsOf(LastModified) };
}

function refusingDenial(path: string, verb: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof BadStatus) || error.status !== 403) throw error;
    const message = `${path} may not be ${verb} (${error.message}). Check your keys and their permissions.`;
    throw new Refusal("RDD_UNREADABLE_FILE", message);
  };
}

export const s3ReadingHandlers: Handlers<"s3Access" | "s3Find" | "s3List" | "s3Read"> = {
  s3Access,

  async s3Find(request, signal) {
    try {
      const head = await send<Described & { ContentLength: number }>(
        request,
        "HeadObject",
        bucketAndKey(request.path),
        signal,
      );
      return entryOf("", head.ContentLength, head);
    } catch (error) {
      // Some who may list a folder may not ask for an object of its name. An answer to HEAD gives no reason, and a listing does.
      if (error instanceof BadStatus && error.status === 403) return "denied";
      if (error instanceof BadStatus && error.status === 404) return undefined;
      throw error;
    }
  },

  async s3List(request, signal) {
    const { path, isDeep } = request;
    const { Key: Prefix } = bucketAndKey(path);
    const entries: S3Entry[] = [];
    for (let ContinuationToken: string | undefined; ; ) {
      const input = { Prefix, Delimiter: isDeep ? undefined : "/", ContinuationToken };
      const page: Page = await send<Page>(request, "ListObjectsV2", input, signal).catch(
        refusingDenial(path, "listed"),
      );
      for (const each of page.Contents ?? []) entries.push(entryOf(each.Key.slice(Prefix.length), each.Size, each));
      for (const each of page.CommonPrefixes ?? []) entries.push(entryOf(each.Prefix.slice(Prefix.length), 0, {}));
      if (!page.IsTruncated) return entries;
      if (!page.NextContinuationToken || page.NextContinuationToken === ContinuationToken) {
        const problem = `the server gave only some of the names in ${path}, and no way to the rest`;
        throw new Refusal("RDD_NETWORK", `${problem}. List the objects to read.`);
      }
      ContinuationToken = page.NextContinuationToken;
    }
  },

  s3Read(request, signal) {
    const input = { ...bucketAndKey(request.path), IfMatch: request.etag };
    const get = async (Range: string): Promise<IncomingMessage> =>
      (await sendOnce<{ Body: IncomingMessage }>(request, "GetObject", { ...input, Range }, signal)).Body;
    return fillRange(request, retryOf(request, signal), get).catch(refusingDenial(request.path, "read"));
  },
};

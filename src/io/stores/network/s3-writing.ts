import { createHash } from "node:crypto";
import { Refusal } from "../../../support/errors.js";
import { bucketAndKey } from "../urls.js";
import type { Handlers, S3Request } from "./protocol.js";
import { BadStatus, retrying } from "./retrying.js";
import { retryOf, send, sendOnce } from "./s3-client.js";

const TOKEN = "rdd-ts-upload";
/** A clean-up often follows a server's failure, and must not hold back the error for long. */
const CLEAN_UP_ATTEMPTS = 3;

interface UploadsPage {
  readonly Uploads?: readonly { Key: string; UploadId: string }[];
  readonly IsTruncated?: boolean;
  readonly NextKeyMarker?: string;
  readonly NextUploadIdMarker?: string;
}

/** The ids of the uploads that tasks are filling, by token. */
const uploadIds = new Map<string, Promise<string>>();

const isAbsent = (error: unknown): boolean => error instanceof BadStatus && error.status === 404;

async function write<Output>(request: S3Request, command: string, input: object, signal: AbortSignal): Promise<Output> {
  try {
    return await send<Output>(request, command, { ...bucketAndKey(request.path), ...input }, signal);
  } catch (error) {
    if (!(error instanceof BadStatus)) throw error;
    const remedy = isAbsent(error)
      ? "Check that no other save has the same path"
      : "Check your keys and their permissions";
    throw new Refusal("RDD_CANNOT_WRITE", `cannot write ${request.path} (${error.message}). ${remedy}.`);
  }
}

/** Gives nothing if there is no such upload. */
function cleanUp<Output>(
  request: S3Request,
  command: string,
  input: object,
  signal: AbortSignal,
): Promise<Output | undefined> {
  const retry = { ...retryOf(request, signal), attempts: CLEAN_UP_ATTEMPTS };
  return retrying(retry, () => sendOnce<Output>(request, command, input, signal)).catch((error) => {
    if (isAbsent(error)) return undefined;
    throw error;
  });
}

async function abort(request: S3Request, UploadId: string, signal: AbortSignal): Promise<void> {
  await cleanUp(request, "AbortMultipartUpload", { ...bucketAndKey(request.path), UploadId }, signal);
}

async function startUpload(request: S3Request, token: string): Promise<string> {
  // If this were cancelled, nobody would learn the id to abort.
  const { signal } = new AbortController();
  return (await write<{ UploadId: string }>(request, "CreateMultipartUpload", { Metadata: { [TOKEN]: token } }, signal))
    .UploadId;
}

export const s3WritingHandlers: Handlers<
  "s3SendPart" | "s3EndUpload" | "s3Complete" | "s3Uploads" | "s3Abort" | "s3PutEmpty" | "s3Delete"
> = {
  async s3SendPart({ token, part, bytes, ...request }, signal) {
    if (part === 1) uploadIds.set(token, startUpload(request, token));
    const uploadId = (await uploadIds.get(token)) as string;
    const ContentMD5 = createHash("md5").update(bytes).digest("base64");
    const input = { UploadId: uploadId, PartNumber: part, Body: bytes, ContentMD5 };
    return { uploadId, etag: (await write<{ ETag: string }>(request, "UploadPart", input, signal)).ETag };
  },

  async s3EndUpload({ token, isKept, ...request }, signal) {
    const uploadId = uploadIds.get(token);
    uploadIds.delete(token);
    if (uploadId && !isKept) await abort(request, await uploadId, signal);
  },

  async s3Complete(request, signal) {
    const Parts = request.etags.map((ETag, at) => ({ ETag, PartNumber: at + 1 }));
    try {
      await write(
        request,
        "CompleteMultipartUpload",
        { UploadId: request.uploadId, MultipartUpload: { Parts } },
        signal,
      );
    } catch (error) {
      // An attempt may have succeeded, and its answer been lost.
      type Head = { Metadata?: Record<string, string> };
      const head = await cleanUp<Head>(request, "HeadObject", bucketAndKey(request.path), signal).catch(
        () => undefined,
      );
      if (head?.Metadata?.[TOKEN] !== request.token) throw error;
    }
  },

  async s3Uploads(request, signal) {
    const { Bucket, Key: Prefix } = bucketAndKey(request.path);
    const uploads: { path: string; uploadId: string }[] = [];
    for (let from = {}; ; ) {
      const page: UploadsPage | undefined = await cleanUp(request, "ListMultipartUploads", { Prefix, ...from }, signal);
      for (const { Key, UploadId } of page?.Uploads ?? [])
        uploads.push({ path: `s3://${Bucket}/${Key}`, uploadId: UploadId });
      if (!page?.IsTruncated || !page.NextKeyMarker) return uploads;
      from = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
    }
  },

  s3Abort: (request, signal) => abort(request, request.uploadId, signal),

  async s3PutEmpty(request, signal) {
    await write(
      request,
      "PutObject",
      { Body: new Uint8Array(0), ContentMD5: createHash("md5").digest("base64") },
      signal,
    );
  },

  async s3Delete(request, signal) {
    await write(request, "DeleteObject", {}, signal);
  },
};

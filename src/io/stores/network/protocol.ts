// What a thread asks of its network thread. All of it is plain data.
export const SDK = "@aws-sdk/client-s3";

export interface S3Access {
  readonly endpoint: string | undefined;
  readonly region: string;
  /** Left out if they would expire, as a role's do. Each machine then finds its own. */
  readonly credentials:
    | { readonly accessKeyId: string; readonly secretAccessKey: string; readonly sessionToken?: string | undefined }
    | undefined;
}

export interface Version {
  readonly etag: string | undefined;
  /** In whole seconds, as HTTP gives it. */
  readonly modified: number | undefined;
}

export interface HttpVersion extends Version {
  /** Of the whole file, if its server gives no ranges. */
  readonly digest: string | undefined;
}

export type RemoteObject = {
  /** Of this listing of it. */
  readonly id: string;
} & (
  | ({ readonly kind: "s3"; readonly access: S3Access } & Version)
  | ({ readonly kind: "http"; readonly url: string } & HttpVersion)
);

export interface S3Entry extends Version {
  readonly id: string;
  /** What follows the prefix that was listed. A folder's ends in a slash. */
  readonly name: string;
  readonly size: number;
}

export interface S3Request {
  readonly path: string;
  /** The SDK's file on this machine. */
  readonly sdk: string;
  readonly access: S3Access;
}

export interface RangeRequest extends Version {
  readonly path: string;
  /** Of the whole file. */
  readonly size: number;
  readonly start: number;
  /** Shared memory, of the range's length. */
  readonly into: Uint8Array;
}

/** A multipart upload that has all its parts. */
export interface Upload {
  readonly path: string;
  readonly uploadId: string;
  /** In the object's metadata, to tell whether a commit whose answer was lost took place. */
  readonly token: string;
  readonly etags: readonly string[];
}

export interface Operations {
  httpFind(request: { path: string; url: string }): (HttpVersion & { id: string; size: number }) | undefined;
  httpRead(request: RangeRequest & HttpVersion & { url: string }): void;
  s3Access(request: { path: string; sdk: string; settings: string }): S3Access;
  s3Find(request: S3Request): S3Entry | "denied" | undefined;
  s3List(request: S3Request & { isDeep: boolean }): S3Entry[];
  s3Read(request: S3Request & RangeRequest): void;
  /** The first part of a `token` starts its upload. */
  s3SendPart(request: S3Request & { token: string; part: number; bytes: Uint8Array }): {
    uploadId: string;
    etag: string;
  };
  /** Forgets a task's upload, and aborts it unless it is kept. */
  s3EndUpload(request: S3Request & { token: string; isKept: boolean }): void;
  s3Complete(request: S3Request & Upload): void;
  /** Of the keys that start with the path. */
  s3Uploads(request: S3Request): { path: string; uploadId: string }[];
  s3Abort(request: S3Request & { uploadId: string }): void;
  s3PutEmpty(request: S3Request): void;
  s3Delete(request: S3Request): void;
}

export type Operation = keyof Operations;
export type RequestOf<Name extends Operation> = Parameters<Operations[Name]>[0];
export type ResultOf<Name extends Operation> = ReturnType<Operations[Name]>;

export type Handlers<Names extends Operation> = {
  [Name in Names]: (request: RequestOf<Name>, signal: AbortSignal) => Promise<ResultOf<Name>>;
};

/** One with no operation cancels the earlier one of its id. */
export interface Question {
  readonly id: number;
  readonly operation?: Operation;
  readonly request?: { readonly path: string };
}

export interface Answer {
  readonly id: number;
  readonly result?: unknown;
  readonly refusal?: { readonly code: `RDD_${string}`; readonly message: string };
}

/** The network thread adds to a shared counter with each answer, and this often besides, to show that it lives. */
export const BEAT_MS = 1000;

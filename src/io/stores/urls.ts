import { fileURLToPath } from "node:url";
import { Refusal, show } from "../../support/errors.js";

const SCHEME = /^[a-z][a-z\d+.-]+:\/\//i;

export const isS3 = (path: string | URL): boolean => /^s3a?:\/\//i.test(String(path));
export const isHttp = (path: string | URL): boolean => /^https?:\/\//i.test(String(path));
export const isRemote = (path: string | URL): boolean => SCHEME.test(String(path)) && !/^file:/i.test(String(path));

/** Cuts a list of paths at each comma that a URL follows. Other commas may be a URL's own. */
export function splitBeforeUrls(paths: string): string[] {
  return paths.split(/,(?=(?:s3a?|https?):\/\/)/i);
}

/** A path, or a list of them, as it may be shown: a URL loses its user, its password and its query. */
export function withoutSecrets(paths: unknown): unknown {
  if (Array.isArray(paths)) return paths.map(withoutSecrets);
  if (paths instanceof URL) return isRemote(paths) ? withoutSecrets(paths.href) : paths;
  return typeof paths === "string" ? splitBeforeUrls(paths).map(shownUrl).join(",") : paths;
}

export function shownUrl(url: string): string {
  if (!isRemote(url.trimStart())) return url;
  // In S3, "?" is a glob's and "@" may be a key's. A secret key there may hold "/".
  if (isS3(url)) return url.replace(/\/\/[^/]*:.*@/s, "//");
  const userEnd = URL.canParse(url) ? /\/\/[^/?#]*@/ : /\/\/.*@/s;
  return url.replace(userEnd, "//").replace(/[?#].*/s, "");
}

/** A path as it is, or the one that a `file:` URL names, with its drive or its Windows share. */
export function localPath(path: string | URL, remedy = "Give a path or a file: URL"): string {
  const given = String(path);
  if (path instanceof URL ? path.protocol !== "file:" : isRemote(given)) {
    const scheme = given.slice(0, given.indexOf(":") + 1);
    throw new Refusal("RDD_BAD_ARGUMENT", `${scheme} URLs name no file here. ${remedy}.`);
  }
  if (!/^file:\//i.test(given)) return given;
  const refuse = (problem: string): Refusal =>
    new Refusal("RDD_BAD_ARGUMENT", `${show(given)} names no file here (${problem}). Give a plain path instead.`);
  if (/[?#]/.test(given)) throw refuse('in a URL, "?" and "#" end the path');
  try {
    return fileURLToPath(given);
  } catch (error) {
    throw refuse((error as Error).message);
  }
}

/** As `s3://bucket/key`. A string is taken as it is spelt, as AWS's own tools take it; a `URL` is decoded. */
export function s3Path(given: string | URL): string {
  const refuse = (problem: string): Refusal =>
    new Refusal("RDD_BAD_ARGUMENT", `${show(shownUrl(String(given)))} ${problem}.`);
  const [, bucket, key] = /^[^/]*\/\/([^/]*)\/?(.*)$/s.exec(String(given)) ?? [];
  if (!/^[\w.-]+$/.test(bucket)) {
    throw refuse("does not start with a bucket's name alone. Write s3://bucket/key, and give keys in AWS's settings");
  }
  if (typeof given === "string") return `s3://${bucket}/${key}`;
  try {
    return `s3://${bucket}/${decodeURIComponent(key)}`;
  } catch {
    throw refuse('has a "%" that starts no escape. Give it as a string');
  }
}

export function bucketAndKey(path: string): { Bucket: string; Key: string } {
  const end = path.indexOf("/", "s3://".length);
  return { Bucket: path.slice("s3://".length, end), Key: path.slice(end + 1) };
}

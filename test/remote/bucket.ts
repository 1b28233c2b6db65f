// The server that scripts/s3.mjs started. rdd-ts reaches it through a proxy, and the tests directly.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import * as sdk from "@aws-sdk/client-s3";
import { startServer } from "./servers.js";

const target = process.env.AWS_ENDPOINT_URL ?? "";
if (!target.startsWith("http://127.0.0.1:")) throw new Error("Run these tests with npm run test:s3.");

const client = new sdk.S3({ endpoint: target });
const Bucket = "test";
export const proxy = await startServer({ target });
process.env.AWS_ENDPOINT_URL = process.env.AWS_ENDPOINT_URL_S3 = proxy.url;

let count = 0;
export const newPrefix = () => `s3://${Bucket}/${process.pid}-${count++}`;
const keyOf = (path: string) => path.slice(`s3://${Bucket}/`.length);

export const put = (path: string, Body: string | Uint8Array) => client.putObject({ Bucket, Key: keyOf(path), Body });
export const remove = (path: string) => client.deleteObject({ Bucket, Key: keyOf(path) });
export const get = async (path: string) =>
  (await client.getObject({ Bucket, Key: keyOf(path) })).Body?.transformToString();

export async function upload(folder: string, prefix = newPrefix()) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  await Promise.all(files.map((name) => put(`${prefix}/${name}`, readFileSync(join(folder, name)))));
  return prefix;
}

export async function namesUnder(prefix: string) {
  const Prefix = `${keyOf(prefix)}/`;
  const { Contents = [] } = await client.listObjectsV2({ Bucket, Prefix });
  return Contents.map(({ Key = "" }) => Key.slice(Prefix.length)).sort();
}

export async function uploadsUnder(prefix: string) {
  const listing = client.listMultipartUploads({ Bucket, Prefix: keyOf(prefix) });
  // rclone answers so for a bucket that has had none.
  const { Uploads = [] } = await listing.catch((error) => (error.name === "NoSuchUpload" ? {} : Promise.reject(error)));
  return Uploads.map(({ Key }) => Key);
}

/** As a task that was lost would leave it. */
export const startUpload = (path: string) => client.createMultipartUpload({ Bucket, Key: keyOf(path) });

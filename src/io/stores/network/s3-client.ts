// The SDK is optional, so the little of it that is used has its types here.
import { createRequire } from "node:module";
import { Refusal } from "../../../support/errors.js";
import { bucketAndKey } from "../urls.js";
import type { RequestOf, S3Access, S3Request } from "./protocol.js";
import { BadStatus, MOST_CONNECTIONS, type Retry, retrying, SILENCE_MS } from "./retrying.js";

interface Client {
  readonly config: {
    region(): Promise<string>;
    credentials(): Promise<NonNullable<S3Access["credentials"]> & { expiration?: Date }>;
  };
  send(command: unknown, options?: object): Promise<unknown>;
}

type Sdk = { S3Client: new (config: object) => Client } & Record<`${string}Command`, new (input: object) => unknown>;

interface SdkError extends Error {
  readonly $response?: { readonly statusCode: number; readonly headers: Record<string, string | undefined> };
}

const USUAL_REGION = "us-east-1";

const load = (sdk: string): Sdk => createRequire(sdk)(sdk);

const accesses = new Map<string, S3Access>();
const clients = new Map<string, Client>();
/** Of buckets that turned out to lie in another region than the settings name. */
const regions = new Map<string, string>();

function noCredentials(path: string): Refusal {
  const remedy =
    "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or give the machine a role. Read a public object by its https:// URL";
  return new Refusal("RDD_UNREADABLE_FILE", `AWS's settings give no credentials for ${path}. ${remedy}.`);
}

/** The SDK tells which endpoint its settings name only as it starts on a request, so one is started and dropped. */
async function endpointOf(sdk: Sdk, config: object): Promise<string | undefined> {
  let endpoint: string | undefined;
  const dropped = new Error();
  function endpointProvider({ Endpoint }: { Endpoint?: string }): never {
    endpoint = Endpoint;
    throw dropped;
  }
  await new sdk.S3Client({ ...config, endpointProvider }).send(new sdk.ListBucketsCommand({})).catch((error) => {
    if (error !== dropped) throw error;
  });
  return endpoint;
}

export async function s3Access({ path, sdk, settings }: RequestOf<"s3Access">): Promise<S3Access> {
  const known = accesses.get(settings);
  if (known) return known;
  const { S3Client } = load(sdk);
  const region = await new S3Client({}).config.region().catch(() => USUAL_REGION);
  const found = await new S3Client({ region }).config.credentials().catch(() => Promise.reject(noCredentials(path)));
  const { accessKeyId, secretAccessKey, sessionToken } = found;
  const credentials = { accessKeyId, secretAccessKey, sessionToken };
  const endpoint = await endpointOf(load(sdk), { region, credentials });
  const access = { endpoint, region, credentials: found.expiration ? undefined : credentials };
  accesses.set(settings, access);
  return access;
}

function clientFor(sdk: Sdk, access: S3Access): Client {
  const key = JSON.stringify(access);
  const agent = { keepAlive: true, maxSockets: MOST_CONNECTIONS };
  const client =
    clients.get(key) ??
    new sdk.S3Client({
      ...access,
      credentials: access.credentials && { ...access.credentials },
      ignoreConfiguredEndpointUrls: true,
      // Few servers but AWS's have a host name for each bucket.
      forcePathStyle: access.endpoint !== undefined,
      // The SDK cannot retry a body that is cut, so all retries are ours.
      maxAttempts: 1,
      requestChecksumCalculation: "WHEN_REQUIRED",
      responseChecksumValidation: "WHEN_REQUIRED",
      requestHandler: {
        httpAgent: agent,
        httpsAgent: agent,
        socketTimeout: SILENCE_MS,
        socketAcquisitionWarningTimeout: 2 ** 31 - 1,
      },
    });
  clients.set(key, client);
  return client;
}

export function retryOf({ path }: S3Request, signal: AbortSignal): Retry {
  return { path, signal, attempts: Number(process.env.AWS_MAX_ATTEMPTS) || undefined };
}

/** One attempt at a command on the request's bucket. */
export async function sendOnce<Output>(
  request: S3Request,
  command: string,
  input: object,
  abortSignal: AbortSignal,
): Promise<Output> {
  const { path, access } = request;
  const { Bucket } = bucketAndKey(path);
  const sdk = load(request.sdk);
  const place = `${access.endpoint} ${Bucket}`;
  for (let isFirst = true; ; isFirst = false) {
    const region = regions.get(place) ?? access.region;
    try {
      const client = clientFor(sdk, { ...access, region });
      return (await client.send(new sdk[`${command}Command`]({ Bucket, ...input }), { abortSignal })) as Output;
    } catch (error) {
      const { name, $response } = error as SdkError;
      if (name === "CredentialsProviderError") throw noCredentials(path);
      if ($response === undefined || (error as NodeJS.ErrnoException).code === "ECONNRESET") throw error;
      const { statusCode, headers } = $response;
      const actual = headers["x-amz-bucket-region"] ?? region;
      if (isFirst && actual !== region && /^[a-z\d-]+$/.test(actual)) regions.set(place, actual);
      else
        throw failure(
          path,
          new BadStatus(statusCode, /^(?!Unknown|Error$)[a-z]+$/i.test(name) ? name : "", headers["retry-after"]),
        );
    }
  }
}

function failure(path: string, status: BadStatus): Error {
  if (status.code !== "NoSuchBucket") return status;
  return new Refusal("RDD_NO_SUCH_FILE", `the bucket of ${path} does not exist. Check its name, and the endpoint.`);
}

export function send<Output>(request: S3Request, command: string, input: object, signal: AbortSignal): Promise<Output> {
  return retrying(retryOf(request, signal), () => sendOnce<Output>(request, command, input, signal));
}

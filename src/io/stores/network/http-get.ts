import http, { type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import https from "node:https";
import { Refusal } from "../../../support/errors.js";
import { BadStatus, connectionFault, MOST_CONNECTIONS, SILENCE_MS } from "./retrying.js";

const MOST_REDIRECTS = 10;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

const pooled = { keepAlive: true, maxSockets: MOST_CONNECTIONS };
const [plainAgent, secureAgent] = [new http.Agent(pooled), new https.Agent(pooled)];

function getOnce(url: URL, headers: OutgoingHttpHeaders, signal: AbortSignal): Promise<IncomingMessage> {
  const [{ get }, agent] = url.protocol === "https:" ? [https, secureAgent] : [http, plainAgent];
  return new Promise((resolve, reject) => {
    const request = get(url, { agent, headers, signal, timeout: SILENCE_MS }, resolve);
    request.on("error", reject).on("timeout", () => request.destroy(connectionFault("ETIMEDOUT")));
  });
}

/** Follows redirects. A URL's user and password go only to its own origin, and its query only to itself. */
export async function httpGet(
  { path, url }: { path: string; url: string },
  headers: OutgoingHttpHeaders,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const first = new URL(url);
  const refuse = (problem: string): Refusal =>
    new Refusal("RDD_NETWORK", `${path} ${problem}. Give the URL of the file itself.`);
  for (let target = first, redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const response = await getOnce(
      target,
      { ...headers, "accept-encoding": "identity", "user-agent": "rdd-ts" },
      signal,
    );
    const { statusCode = 0 } = response;
    if (statusCode === 200 || statusCode === 206) return response;
    response.resume();
    const { location, "retry-after": retryAfter } = response.headers;
    if (statusCode === 401 || statusCode === 403) {
      const remedy = "Check its password, or that its signature has not expired";
      throw new Refusal("RDD_UNREADABLE_FILE", `${path} may not be read (${statusCode}). ${remedy}.`);
    }
    if (!REDIRECTS.has(statusCode) || location === undefined) throw new BadStatus(statusCode, "", retryAfter);
    const next = new URL(location, target);
    if (next.protocol !== "https:" && next.protocol !== target.protocol) {
      throw refuse(`redirects from ${target.protocol} to ${next.protocol}`);
    }
    if (next.origin === first.origin) [next.username, next.password] = [first.username, first.password];
    target = next;
  }
  throw refuse(`redirects more than ${MOST_REDIRECTS} times`);
}

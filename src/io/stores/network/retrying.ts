import { setTimeout as sleep } from "node:timers/promises";
import { Refusal } from "../../../support/errors.js";

const USUAL_ATTEMPTS = 8;
const MOST_SILENCES = 3;
const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 20_000;
/** How long a connection may be silent. */
export const SILENCE_MS = 30_000;
export const MOST_CONNECTIONS = 32;

const PASSING_STATUSES = new Set([408, 429, 500, 502, 503, 504]);
const PASSING_CODES =
  /^(ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH|ERR_STREAM_PREMATURE_CLOSE|TimeoutError|RequestTimeout|SlowDown|InternalError|BadDigest)$/;

/** A server's answer that was not the one hoped for. */
export class BadStatus extends Error {
  readonly status: number;
  /** S3's name for the fault, or empty. */
  readonly code: string;
  readonly retryAfter: string | undefined;

  constructor(status: number, code: string, retryAfter: string | undefined) {
    super(`${status} ${code}`.trim());
    this.status = status;
    this.code = code;
    this.retryAfter = retryAfter;
  }
}

export function connectionFault(code: "ETIMEDOUT" | "ECONNRESET"): Error {
  return Object.assign(new Error(code), { code });
}

/** Never an error's own message, which may quote a signed URL or a key. */
export function reasonOf(error: unknown): string {
  if (error instanceof BadStatus) return error.message;
  const { code, name } = error as NodeJS.ErrnoException;
  return code ?? name;
}

function mayPass(error: unknown): boolean {
  if (error instanceof BadStatus) return PASSING_STATUSES.has(error.status) || PASSING_CODES.test(error.code);
  return PASSING_CODES.test(reasonOf(error));
}

function delayAfter(error: unknown, failures: number): number {
  const asked = error instanceof BadStatus ? Number(error.retryAfter) * 1000 : 0;
  const backOff = FIRST_DELAY_MS * 2 ** (failures - 1) * (0.5 + Math.random() / 2);
  return Math.min(LONGEST_DELAY_MS, Math.max(backOff, asked || 0));
}

export interface Retry {
  readonly path: string;
  readonly signal: AbortSignal;
  readonly attempts?: number | undefined;
  /** Grows when an attempt has done lasting work. Such an attempt is not counted. */
  readonly progress?: () => number;
}

export async function retrying<Result>(retry: Retry, attempt: () => Promise<Result>): Promise<Result> {
  const { path, signal, attempts = USUAL_ATTEMPTS, progress } = retry;
  for (let failures = 1, silences = 0; ; failures++) {
    const before = progress?.();
    try {
      return await attempt();
    } catch (error) {
      if (signal.aborted || !mayPass(error)) throw error;
      if (progress?.() !== before) [failures, silences] = [1, 0];
      const isSilent = /^(ETIMEDOUT|TimeoutError)$/.test(reasonOf(error));
      if (failures >= attempts || (isSilent && ++silences === MOST_SILENCES)) {
        const problem = `a request for ${path} failed ${failures === 1 ? "once" : `${failures} times`} (${reasonOf(error)})`;
        const hint = isSilent ? " If the server is part of this program, give it a thread of its own." : "";
        throw new Refusal("RDD_NETWORK", `${problem}. Check the server and the network, and run the job again.${hint}`);
      }
      await sleep(delayAfter(error, failures), undefined, { signal });
    }
  }
}

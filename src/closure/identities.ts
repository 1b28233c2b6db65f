// Classes, their prototypes and unique symbols exist once on each thread, under tokens that all threads share.
import { threadId } from "node:worker_threads";

/** Tells this thread's tokens from those of other threads and processes. */
export const THREAD = `${process.pid.toString(36)}.${threadId}.${Math.random().toString(36).slice(2, 8)}`;

type Unique = object | symbol;

const tokens = new WeakMap<object, string>();
const symbolTokens = new Map<symbol, string>();
const known = new Map<string, { readonly value: Unique; readonly isOriginal: boolean }>();
let runsOthersCode = false;

export function noteOrigin(thread: string): void {
  runsOthersCode ||= thread !== THREAD;
}

/** A worker's own classes were made by tasks, so it names them by content: a rerun elsewhere must agree. */
export function isWorker(): boolean {
  return runsOthersCode;
}

export function identityOf(value: Unique): string | undefined {
  return typeof value === "symbol" ? symbolTokens.get(value) : tokens.get(value);
}

export function identified(token: string): { readonly value: Unique; readonly isOriginal: boolean } | undefined {
  return known.get(token);
}

/** The first token for a value stays, as does the first value for a token. */
export function identify(value: Unique, token: string, isOriginal: boolean): void {
  if (!known.has(token)) known.set(token, { value, isOriginal });
  if (identityOf(value) !== undefined) return;
  if (typeof value === "symbol") symbolTokens.set(value, token);
  else tokens.set(value, token);
}

/** The value's token. A driver makes one if there is none. */
export function ensureIdentity(value: Unique): string | undefined {
  if (identityOf(value) === undefined && !isWorker()) identify(value, `${THREAD}.${known.size}`, true);
  return identityOf(value);
}

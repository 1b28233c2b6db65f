// Classes, their prototypes and unique symbols exist once on each thread, under tokens that all threads share.
// A token keeps nothing alive: whoever holds rows that name a class must hold the class, or its definition.
import { threadId } from "node:worker_threads";
import { type Callable, constructorOf } from "./reflection.js";

/** Tells this thread's tokens from those of other threads and processes. */
export const THREAD = `${process.pid.toString(36)}.${threadId}.${Math.random().toString(36).slice(2, 8)}`;

type Unique = object | symbol;

const tokens = new WeakMap<Unique, string>();
const known = new Map<string, { readonly held: WeakRef<Unique>; readonly isOriginal: boolean }>();
const collected = new FinalizationRegistry<string>((token) => {
  if (!identified(token)) known.delete(token);
});
/** Classes with the same content share a token. It names the first of them, which the others keep alive. */
const firstOfTwins = new WeakMap<Unique, Unique>();
let tokensMade = 0;
let runsOthersCode = false;

export function noteOrigin(thread: string): void {
  runsOthersCode ||= thread !== THREAD;
}

/** A worker's own classes were made by tasks, so it names them by content: a rerun elsewhere must agree. */
export function isWorker(): boolean {
  return runsOthersCode;
}

export function identityOf(value: Unique): string | undefined {
  return tokens.get(value);
}

export function identified(token: string): { readonly value: Unique; readonly isOriginal: boolean } | undefined {
  const entry = known.get(token);
  const value = entry?.held.deref();
  return entry && value !== undefined ? { value, isOriginal: entry.isOriginal } : undefined;
}

export function learntPrototype(token: string): object {
  const found = identified(token);
  if (!found) throw new Error(`This thread has not learnt the class ${token}`);
  return found.value as object;
}

/** The first token for a value stays, as does the first value for a token. */
export function identify(value: Unique, token: string, isOriginal: boolean): void {
  const first = identified(token);
  if (first) firstOfTwins.set(value, first.value);
  else {
    known.set(token, { held: new WeakRef(value), isOriginal });
    collected.register(value, token);
  }
  if (!tokens.has(value)) tokens.set(value, token);
}

/** The value's token. A driver makes one if there is none. */
export function ensureIdentity(value: Unique): string | undefined {
  if (identityOf(value) === undefined && !isWorker()) identify(value, `${THREAD}.${tokensMade++}`, true);
  return identityOf(value);
}

/** The classes that this thread has defined and sent. */
export function ownClasses(): Callable[] {
  const values = [...known.values()].flatMap(({ held, isOriginal }) => (isOriginal && held.deref()) || []);
  return values.flatMap((value) => (typeof value === "object" && constructorOf(value)) || []);
}

// A mark is weaker than a token: each revival makes its own copy of a marked object, and the mark says of what.
const marks = new WeakMap<object, string>();

/** @param isKept the driver's own revivals take the object itself */
export function ensureMark(value: object, isKept = false): string {
  const mark = marks.get(value) ?? `${THREAD}~${tokensMade++}`;
  marks.set(value, mark);
  if (isKept && !known.has(mark)) {
    known.set(mark, { held: new WeakRef(value), isOriginal: true });
    collected.register(value, mark);
  }
  return mark;
}

export function markOf(value: object): string | undefined {
  return marks.get(value);
}

export function markCopy(copy: object, mark: string): void {
  marks.set(copy, mark);
}

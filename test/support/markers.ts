// Files through which tasks on any thread or process leave a trace, and wait for each other.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

export function mark(folder: string, name: string | number): void {
  appendFileSync(join(folder, `${name}`), ".");
}

export function timesMarked(folder: string, name: string | number): number {
  const path = join(folder, `${name}`);
  return existsSync(path) ? readFileSync(path).length : 0;
}

/** Throws on its first `times` calls with this name. */
export function failAtFirst(folder: string, name: string | number, times = 1): void {
  mark(folder, name);
  if (timesMarked(folder, name) <= times) throw new Error(`injected fault in ${name}`);
}

/** Blocks the thread. */
export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Blocks until `name` is marked. The limit only turns a hang into a failure. */
export function waitForMark(folder: string, name: string): void {
  for (const limit = Date.now() + 10_000; timesMarked(folder, name) === 0; sleep(2)) {
    if (Date.now() > limit) throw new Error(`${name} never came`);
  }
}

/** Returns only if both parties are running at the same moment. */
export function meet(folder: string, self: string, other: string): string {
  mark(folder, self);
  waitForMark(folder, other);
  return self;
}

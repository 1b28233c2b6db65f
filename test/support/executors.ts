import { Context, type ContextOptions } from "rdd-ts";
import { afterAll, describe } from "vitest";

/** Every executor that operators are tested on. */
export const MASTERS = ["inline", "local[2]"];

const contexts = new Map<string, Context>();
afterAll(() => Promise.all(Array.from(contexts.values(), (sc) => sc.stop())));

/** The test file's one context with these settings. Closures are strict, so none falls back to the driver unseen. */
export function contextOn(master: string, options: ContextOptions = {}): Context {
  const key = JSON.stringify([master, options]);
  if (!contexts.has(key)) contexts.set(key, new Context({ master, strictClosures: true, ...options }));
  return contexts.get(key) as Context;
}

/** A `describe` block for each executor. */
export function onEveryExecutor(title: string, body: (sc: Context) => void, options?: ContextOptions): void {
  for (const master of MASTERS) describe(`${title} on ${master}`, () => body(contextOn(master, options)));
}

/** The latest job's stages, such as `["shuffleMap skipped", "result"]`. */
export const stagesOf = (sc: Context) =>
  sc.lastJob.stages.map(({ kind, skipped }) => (skipped ? `${kind} skipped` : kind));

export const shuffledBytes = (sc: Context) =>
  sc.lastJob.stages.reduce((sum, stage) => sum + stage.shuffleWriteBytes, 0);

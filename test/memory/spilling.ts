import type { Context, RDD } from "rdd-ts";
import { expect } from "vitest";
import { contextOn } from "../support/executors.js";
import { upTo } from "../support/rows.js";

/** Leaves each task the least memory that a task can have. */
export const TINY = { memory: "64KB" };

/** Has no order, and only two hashes. */
export class Badge {
  constructor(id) {
    this.id = id;
  }
  equals(other) {
    return other instanceof Badge && other.id === this.id;
  }
  hashCode() {
    return this.id % 2;
  }
}

/** Pairs whose values tell their position, with each of `keys` keys scattered among them. */
export const scattered = (count: number, keys: number, keyOf = (n: number): unknown => n) =>
  upTo(count).map((n) => [keyOf((n * 7919) % keys), `value ${n}`]);

export const texts = (rows: unknown[]) => rows.map((row) => JSON.stringify(row));

/** Unlike `toEqual`, quick on many rows, and shows only the first that differs. */
export function expectSameTexts(actual: string[], wanted: string[]): void {
  const at = wanted.findIndex((text, index) => text !== actual[index]);
  expect(actual[at], `row ${at}`).toBe(wanted[at]);
  expect(actual.length).toBe(wanted.length);
}

/**
 * The rows, as JSON, after checking that the last stage's operators spilled. Its output is only a count, because an output
 * that goes to disk counts as spilled too.
 */
export async function spilledRows(sc: Context, rdd: RDD<unknown>): Promise<string[]> {
  // A count would need none of the values, and so would hold none.
  await rdd.foreach((row) => void Object.keys(Object(row)));
  expect(sc.lastJob.stages.at(-1).spilledBytes).toBeGreaterThan(2000);
  return texts(await rdd.collect());
}

/** Checks that a job spills, and gives the same rows, in any order, as it does with room to spare. */
export async function expectSameAsInMemory(sc: Context, job: (sc: Context) => RDD<unknown>): Promise<void> {
  const roomy = contextOn("inline");
  const wanted = texts(await job(roomy).collect());
  expect(roomy.lastJob.stages.filter((stage) => stage.spilledBytes > 0)).toEqual([]);
  expect(wanted.length).toBeGreaterThan(0);
  expectSameTexts((await spilledRows(sc, job(sc))).sort(), wanted.sort());
}

import { AsyncLocalStorage } from "node:async_hooks";
import { readFileSync } from "node:fs";
import type { Context } from "rdd-ts";
import { test } from "vitest";
import { checkCase } from "../../spark-cases/check-case.mjs";
import { isShort } from "../cluster.js";

const sample = readFileSync(new URL("../../spark-cases/cases.jsonl", import.meta.url), "utf8")
  .trimEnd()
  .split("\n")
  .filter((_, index) => index % (isShort ? 50 : 5) === 0)
  .map((line) => JSON.parse(line));

export function sparkCases(sc: Context): void {
  // Cases run side by side, so each sees the context through a view whose last job is its own.
  const current = new AsyncLocalStorage();
  sc.on("jobEnd", (job) => Object.assign(current.getStore() ?? {}, { lastJob: job }));
  for (const recorded of sample) {
    test.concurrent(recorded.id, () => {
      const view = new Proxy({}, { get: (own, name) => own[name] ?? sc[name]?.bind?.(sc) });
      return current.run(view, () => checkCase(recorded, view));
    });
  }
}

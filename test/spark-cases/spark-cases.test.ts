import { readFileSync } from "node:fs";
import { Context } from "rdd-ts";
import { afterAll, describe, test } from "vitest";
import { scaled } from "../support/runs.js";
import { checkCase } from "./check-case.mjs";
import { programText } from "./program-text.mjs";

const cases = readFileSync(new URL("cases.jsonl", import.meta.url), "utf8")
  .trimEnd()
  .split("\n")
  .map((line) => JSON.parse(line));

/** The executors share all but the hosting of tasks, so threads get a third of the cases. `RDD_RUNS=3` gives them all. */
const someCases = cases.filter((_, index) => index % 3 < scaled(1));

describe.each([
  ["inline", cases],
  ["local[2]", someCases],
])("Spark's answers on %s", (master, chosen) => {
  const sc = new Context({ master, strictClosures: true });
  afterAll(() => sc.stop());

  for (const recorded of chosen) {
    test(recorded.id, ({ onTestFailed }) => {
      onTestFailed(() => console.error(programText(recorded)));
      return checkCase(recorded, sc);
    });
  }
});

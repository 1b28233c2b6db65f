import { readFileSync } from "node:fs";
import { Context } from "rdd-ts";
import { afterAll, describe, test } from "vitest";
import { checkCase } from "./check-case.mjs";
import { programText } from "./program-text.mjs";

const cases = readFileSync(new URL("cases.jsonl", import.meta.url), "utf8")
  .trimEnd()
  .split("\n")
  .map((line) => JSON.parse(line));

describe.each(["inline", "local[2]"])("Spark's answers on %s", (master) => {
  const sc = new Context({ master, strictClosures: true });
  afterAll(() => sc.stop());

  for (const recorded of cases) {
    test(recorded.id, ({ onTestFailed }) => {
      onTestFailed(() => console.error(programText(recorded)));
      return checkCase(recorded, sc);
    });
  }
});

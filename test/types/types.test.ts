import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { filesUnder, Project, ROOT } from "../docs/project.js";

const project = new Project();
afterAll(() => project.remove());

test("types are inferred, and mistakes do not compile", () => {
  const files = filesUnder("test/types", ".test-d.ts");
  for (const file of files) project.write(file, readFileSync(ROOT + file, "utf8"));
  expect(files).not.toEqual([]);
  expect([...project.typeErrors(files).values()].flat()).toEqual([]);
});

test("the declarations compile for a strict consumer without skipLibCheck", () => {
  project.write("consumer.ts", 'export * from "rdd-ts";');
  const options = { skipLibCheck: false, skipDefaultLibCheck: true, exactOptionalPropertyTypes: true };
  expect([...project.typeErrors(["consumer.ts"], options).values()].flat()).toEqual([]);
});

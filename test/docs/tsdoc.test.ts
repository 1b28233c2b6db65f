import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as api from "rdd-ts";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { EXPECT_VALUE, withAssertions } from "./expected-values.js";
import { filesUnder, Project, ROOT } from "./project.js";

/** From the tag to the next tag or the comment's end. */
const EXAMPLE = /^ *\* @example.*\n((?: *\*(?!\/| @).*\n)+)/gm;

const examples = filesUnder("src", ".ts")
  .flatMap((file) => {
    const text = readFileSync(join(ROOT, file), "utf8");
    return [...text.matchAll(EXAMPLE)].map(({ 1: body, index }) => ({
      place: `${file}:${text.slice(0, index).split("\n").length}`,
      code: body.replace(/^ *\* ?(```.*)?/gm, ""),
    }));
  })
  .map((example, index) => ({ ...example, index, script: `${index}/job.ts` }));

// One process runs them all, each in its own folder and with its own context.
const RUNNER = `
import { writeFileSync } from "node:fs";
import { Context } from "rdd-ts";

const home = process.cwd();
const outcomes = [];
for (let index = 0; index < ${examples.length}; index++) {
  process.chdir(home + "/" + index);
  const sc = (globalThis.sc = new Context());
  outcomes.push(await import("./" + index + "/job.ts").then(() => "passed", (error) => String(error?.stack ?? error)));
  await sc.stop();
}
writeFileSync(home + "/outcomes.json", JSON.stringify(outcomes));
`;

function asModule(code: string): string {
  const isImported = (name: string) => new RegExp(`^import .*\\b${name}\\b`, "m").test(code);
  const names = Object.keys(api).filter((name) => !isImported(name));
  return `${withAssertions(code)}import { ${names.join(", ")} } from "rdd-ts";\n`;
}

let project: Project;
let outcomes: string[];
let typeErrors: Map<string, string[]>;

beforeAll(async () => {
  project = new Project();
  project.write("expect-value.ts", EXPECT_VALUE);
  project.write("sc.d.ts", 'declare const sc: import("rdd-ts").Context;');
  project.write("run.mjs", RUNNER);
  for (const { index, script, code } of examples) {
    project.addSamples(String(index));
    project.write(script, asModule(code));
  }
  const running = project.run("run.mjs");
  typeErrors = project.typeErrors(["sc.d.ts", ...examples.map(({ script }) => script)]);
  const { status, output } = await running;
  expect(status, output).toBe(0);
  outcomes = JSON.parse(readFileSync(project.path("outcomes.json"), "utf8"));
}, 200_000);
afterAll(() => project.remove());

test("every @example is found", () => {
  const sources = filesUnder("src", ".ts").map((file) => readFileSync(join(ROOT, file), "utf8"));
  expect(examples).toHaveLength(sources.join().split("@example").length - 1);
});

describe.each(examples)("the example at $place", ({ index, script, code }) => {
  test("gives the values that it shows", () => expect(outcomes[index], `${code}\n${outcomes[index]}`).toBe("passed"));
  test("compiles", () => expect(typeErrors.get(script), code).toEqual([]));
});

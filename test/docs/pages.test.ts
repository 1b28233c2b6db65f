import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { EXPECT_VALUE, withAssertions } from "./expected-values.js";
import { Page } from "./page.js";
import { filesUnder, Project, ROOT } from "./project.js";

const pages = ["README.md", ...filesUnder("docs", ".md")].map((file) => {
  const text = readFileSync(join(ROOT, file), "utf8");
  const page = new Page(text);
  const folder = file.replaceAll("/", "-");
  return { file, text, page, folder, script: `${folder}/${page.isPlain ? "job.mjs" : "job.ts"}` };
});
const scripted = pages.filter(({ page }) => page.script !== "");

let project: Project;
let typeErrors: Map<string, string[]>;

beforeAll(() => {
  project = new Project();
  project.write("expect-value.ts", EXPECT_VALUE);
  for (const { page, folder, script } of scripted) {
    project.addSamples(folder);
    for (const [name, text] of page.files) project.write(`${folder}/${name}`, text);
    project.write(script, page.isPlain ? page.script : withAssertions(page.script));
  }
});
afterAll(() => project.remove());

describe.each(scripted)("$file", ({ file, text, page, script }) => {
  test("prints what it shows", async () => {
    const { status, output } = await project.run(script);
    expect(status, output).toBe(0);
    if (process.env.UPDATE_DOCS === "1") writeFileSync(join(ROOT, file), page.showing(output));
    else expect(page.showing(output), "UPDATE_DOCS=1 rewrites the page's outputs").toBe(text);
  });

  if (page.isPlain) return;
  test("compiles", () => {
    typeErrors ??= project.typeErrors(scripted.filter((each) => !each.page.isPlain).map((each) => each.script));
    expect([...typeErrors.get(script), ...typeErrors.get("")]).toEqual([]);
  });
});

test.each(pages)("$file links to files that exist", ({ file, text }) => {
  const prose = text.replace(/(`+)[\s\S]*?\1/g, "");
  const targets = [...prose.matchAll(/\]\((?!\w+:)([^)#\s]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(file), target)))).toEqual([]);
});

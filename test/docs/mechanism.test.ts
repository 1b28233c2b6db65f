import { expect, test } from "vitest";
import { withAssertions } from "./expected-values.js";
import { Page } from "./page.js";

const fence = (info: string, body: string) => `\`\`\`${info}\n${body}\n\`\`\`\n\n`;

test("a page's script leaves out fragments and files", () => {
  const page = new Page(fence("ts", "one()") + fence("ts fragment", "two()") + fence("ts file=lib.ts", "three()"));
  expect(page.script.match(/one|two|three/g)).toEqual(["one"]);
  expect([...page.files]).toEqual([["lib.ts", "three()\n"]]);
});

test("only a text block straight after code is its output", () => {
  const showing = (output: string) =>
    `${fence("ts", "a()")}Prose.\n\n${fence("text", "a drawing")}${fence("ts", "b()")}${fence("text", output)}`;
  const page = new Page(showing("stale"));
  expect(page.showing("from a\n\u241e\nfrom b\n\u241e\n")).toBe(showing("from b"));
  expect(() => page.showing("from a\n\u241e\n")).toThrow("ended in block 2");
});

test.each(["[1, undefined]", '"a"', "-1.5", "2n", "{ a: [true] }", "new Map([[1, null]])"])(
  "%s is asserted",
  (value) => {
    expect(withAssertions(`await f(); // ${value}`)).toContain(`expectValue(await f(), ${value});`);
  },
);

test("prose is not a value, and a broken value is not prose", () => {
  expect(withAssertions("f(); // 3 shuffles\ng(); // lazy")).not.toContain("expectValue(");
  expect(() => withAssertions("f(); // [1, 2")).toThrow("no literal");
});

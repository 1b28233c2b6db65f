// Regular expressions on bytes against the built-in, on generated patterns.
import fc from "fast-check";
import { expect, test } from "vitest";
import { scaled } from "../support/runs.js";
import { compare, expectCompiled } from "./harness.js";

const SEEDS = Number(process.env.RDD_SEEDS ?? scaled(150));
const ATOMS = [
  ..."aab é日.",
  "\\d",
  "\\s",
  "\\S",
  "\\w",
  "\\W",
  "\\.",
  "[^ ]",
  "[^a😀]",
  "[a-cé]",
  "[^]",
  "\\p{L}",
  "😀",
];
const QUANTIFIERS = ["", "", "", "+", "*", "?", "+?", "*?", "??", "{2}", "{1,2}", "{2,}", "{0,2}?"];
const joined = (...parts) => fc.tuple(...parts).map((each) => each.join(""));
const { choice } = fc.letrec((tie) => ({
  term: fc.oneof(
    { maxDepth: 2 },
    { weight: 6, arbitrary: joined(fc.constantFrom(...ATOMS), fc.constantFrom(...QUANTIFIERS)) },
    fc.constantFrom("^", "$", "\\b"),
    {
      weight: 3,
      arbitrary: joined(fc.constantFrom("(", "(", "(?:"), tie("choice"), fc.constantFrom(")", ")", ")?", ")??", ")+")),
    },
  ),
  option: fc.array(tie("term"), { maxLength: 4 }).map((terms) => terms.join("")),
  choice: fc.array(tie("option"), { minLength: 1, maxLength: 2 }).map((options) => options.join("|")),
}));
const texts = fc.array(fc.string({ unit: fc.constantFrom(..."aaabbAB  1.é\rÉ日ſ😀"), maxLength: 8 }), {
  minLength: 40,
  maxLength: 40,
});

test("exec finds what the built-in finds", async () => {
  const cases = fc.sample(fc.tuple(choice, fc.constantFrom("", "", "i", "u", "s", "iu"), texts), {
    seed: 3,
    numRuns: SEEDS,
  });
  let onBytes = 0;
  for (const [source, flags, rows] of cases) {
    const pattern = new RegExp(source, flags);
    const found = (text) => {
      const match = pattern.exec(text);
      return match && { index: match.index, groups: match.map((group) => group ?? "unset") };
    };
    const outcome = await compare(rows, [["map", found]]);
    onBytes += Number(outcome.compiled === 1 && !outcome.source.includes(".exec("));
  }
  expect(onBytes).toBeGreaterThan(SEEDS / 3);
});

const LINES = ['10.0.0.1 "GET /é" 200', "nonsense", '::1 "POST /😀/日本" 404 slow'];
const REQUEST = /^(?<host>\S+) "(?<verb>[A-Z]+) (?<path>[^"]*)" (?<status>\d{3})(?: (?<note>.+))?$/;

test("named groups are read with no string made", async () => {
  const { source } = await expectCompiled(LINES, [
    ["map", (line) => line.match(REQUEST)?.groups],
    ["filter", Boolean],
    ["map", ({ status, ...others }) => ({ ...others, status: Number(status) })],
  ]);
  expect(source).not.toMatch(/\.match\(|\.any\(|\.ascii\(/);
});

test.each([(line) => REQUEST.exec(line), (line) => REQUEST.exec(line)?.groups, (line) => [REQUEST.exec(line) ?? []]])(
  "a match that is kept has all that it should: %s",
  async (f) => {
    const { rows } = await compare(LINES, [["map", f]]);
    expect(rows).toStrictEqual(LINES.map(f));
  },
);

test("every character has the built-in's case and class", async () => {
  const characters = Array.from({ length: 0x20000 }, (_, code) => String.fromCodePoint(code));
  const rows = characters.filter((each, code) => each.isWellFormed() && (code < 0x600 || code % 61 === 0));
  const f = (text) => [text.toLowerCase(), text.toUpperCase(), text.split(/\s/u), text.match(/\p{Lu}+/gu)];
  await expectCompiled(rows, [["map", f]]);
});

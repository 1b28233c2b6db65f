// Each fast path against the built-in that it replaces.
import fc from "fast-check";
import { expect, test } from "vitest";
import { scaled } from "../support/runs.js";
import { compare } from "./harness.js";

const sample = (arbitrary) => fc.sample(arbitrary, { seed: 7, numRuns: scaled(1500) });
const madeOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 20 });

const numerals = sample(
  fc.oneof(
    madeOf(..."0123456789"),
    madeOf(..."0011599-+.eEx_ \t", "\u00a0", "Infinity", "٣"),
    fc.double().map(String),
    fc
      .tuple(fc.constantFrom("", "-"), madeOf(..."0123456789"), madeOf(..."0123456789"))
      .map(([a, b, c]) => `${a}${b}.${c}`),
    fc.constantFrom("", "-0", "-0.0", "-.5", ".", "-", "9007199254740993", "0.30000000000000004", "0x1F", "1e400"),
  ),
);
const ascii = sample(madeOf(..."aAbzZ@[,,;. \t1_"));
const unicode = sample(madeOf(..."aAb,, \tΣßİé\u00a0\u2003\ufeff\u3000\ue000\uffff日😀𐐀"));
const doubles = sample(
  fc.oneof(fc.double(), fc.integer(), fc.maxSafeInteger(), fc.integer({ min: -3, max: 12 }), fc.constant(-0)),
);
const inPairs = (values) => values.map((value, at) => [value, values[(at * 7 + 1) % values.length]]);

/** Batches are short, so that the rows which a guard turns away do not make the fast path give up. */
async function agrees(rows, f) {
  let slowRows = 0;
  for (let at = 0; at < rows.length; at += 60) {
    const outcome = await compare(rows.slice(at, at + 60), [["map", f]]);
    expect(outcome.compiled, outcome.reasons).toBe(1);
    slowRows += outcome.slowRows;
  }
  expect(slowRows).toBeLessThan(0.6 * rows.length);
}

test("numbers are parsed as Number, parseFloat and parseInt parse them", () =>
  agrees(numerals, (text) => [
    Number(text),
    +text,
    text * 1,
    text > 5,
    parseFloat(text),
    parseInt(text, 10),
    // biome-ignore lint/correctness/useParseIntRadix: no radix is the case under test
    parseInt(text, undefined),
    parseInt(text, 16),
  ]));

const OF_TEXT = {
  split: (text) => [text.split(","), text.split(",,"), text.split("é"), text.split("😀"), text.split(",")[2]],
  "split by a class": (text) => [
    text.split(/\s+/),
    text.split(/\W+/),
    text.split(/[,;]/),
    text.split(/[^\p{L}]+/u),
    text.split(/[^a-z]/iu),
  ],
  replace: (text) => [
    text.replace(/[^\p{L}]/gu, ""),
    text
      .toLowerCase()
      .replace(/[^a-z]+/g, " - ")
      .split("a"),
    `<${text.replaceAll(/,/g, ";")}>`,
    text.replace(/a/g, "$&$&"),
    text.replace(/a/, ""),
  ],
  "split within a character": (text) => text.split(/\W/),
  match: (text) => [text.match(/\w+/g), text.match(/\p{L}+/gu), text.match(/[^ ,]+/g)],
  search: (text) => [
    text.indexOf(","),
    text.indexOf("b,"),
    text.lastIndexOf("a"),
    text.includes("日"),
    text.startsWith("a"),
    text.endsWith("😀"),
    text.length,
  ],
  slices: (text) => [
    text.slice(1, -1),
    text.slice(-3),
    text.substring(4, 1),
    text[2],
    text.indexOf(",", 2),
    text.charCodeAt(1),
  ],
  trimming: (text) => [text.trim(), text.trimStart(), text.trimEnd(), text ? 1 : 0],
  "real strings": (text) => [text.padEnd(3), text.split(",")[0].replace("a", "b")],
  case: (text) => [text.toLowerCase(), text.toUpperCase(), `<${text.toLowerCase()}>`.split("a"), `${text}é`.length],
};

test.each(Object.entries(OF_TEXT))("%s on bytes is that on strings", async (_, f) => {
  await agrees(ascii, f);
  await agrees(unicode, f);
});

test("text is ordered by UTF-16 units", () =>
  agrees(inPairs(unicode.map((text) => [...text].slice(0, 2).join(""))), ([a, b]) => [
    a < b,
    a >= b,
    a === b,
    a > "\ue000",
    a === "😀",
  ]));

test("a remainder, and a number as text, are the language's", () =>
  agrees(inPairs(doubles), ([a, b]) => [a % b, a % 7, (a * a) % 15485863, `${a}`, `${a | 0}:${b}`]));

test("the parts of a date are those of a Date", () =>
  agrees(sample(fc.oneof(fc.date(), fc.date({ min: new Date(-4e12), max: new Date(4e12) }))), (at) => [
    [at.getUTCFullYear(), at.getUTCMonth(), at.getUTCDate(), at.getUTCDay()],
    [at.getUTCHours(), at.getUTCMinutes(), at.getUTCSeconds(), at.getUTCMilliseconds()],
    new Date(at * 1.5 - 0.25),
  ]));

test("text is read as the date that Date reads", () => {
  const stamps = fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  const spelt = fc.tuple(stamps, fc.nat(2), fc.nat(40), fc.constantFrom(..."0123469 -:.Tzé"));
  const texts = sample(spelt).map(([date, form, at, other]) => {
    const whole = date.toISOString();
    const text = [whole, whole.slice(0, 10), `${whole.slice(0, 19)}Z`][form];
    return at < text.length ? text.slice(0, at) + other + text.slice(at + 1) : text;
  });
  return agrees(texts, (text) => [Date.parse(text), new Date(text).getTime()]);
});

test("arithmetic on int64s is that on bigints", () =>
  agrees(
    inPairs(sample(fc.oneof(fc.integer(), fc.integer({ min: -9, max: 9 }), fc.maxSafeInteger())).map(BigInt)),
    ([a, b]) => [a + b, a - b, a * 3n, a / b, a % b, a < b, String(a)],
  ));

test("a lookup finds what the Map finds", () => {
  const table = new Map([
    [0, "zero"],
    [3, null],
    [2.5, 1],
    [Number.NaN, "not"],
    [-1, "less"],
    ["3", "text"],
    [5n, "big"],
  ]);
  const dense = new Map([
    [0, "a"],
    [3, "b"],
    [5, "a"],
  ]);
  return agrees(doubles, (n) => [table.get(n), table.has(n), dense.get(n), dense.get(`${n}`)]);
});

import { isAscii } from "node:buffer";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { textColumn } from "../../src/columns/column.js";
import { partial } from "../../src/columns/demand.js";
import { valuesOf } from "../../src/columns/values.js";
import { JsonLinesParser } from "../../src/json/lines-parser.js";
import { longDecimal } from "../../src/support/buffers/decimals.js";
import { scaled } from "../support/runs.js";

/** End to end and with nothing after them, so that a parser that reads on from a line's end is found out. */
function columnOf(lines: string[]) {
  const bytes = Buffer.from(new Uint8Array(Buffer.from(lines.join(""))).buffer);
  let end = 0;
  const ends = Int32Array.from(lines, (line) => (end += Buffer.byteLength(line)));
  return textColumn(
    bytes,
    Int32Array.from(lines, (_, at) => ends[at - 1] ?? 0),
    ends,
    isAscii(bytes),
  );
}

/** Tells apart what equality may not: the order of keys, -0 and prototypes. */
const spelt = (value) =>
  typeof value !== "object" || value === null
    ? `${typeof value} ${Object.is(value, -0) ? "-0" : value}`
    : [Object.getPrototypeOf(value).constructor.name, Object.entries(value).map(([name, each]) => [name, spelt(each)])];

/** Compares every line that is not odd with the built-in, and gives the odd ones. */
function oddLines(lines: string[], parser = new JsonLinesParser(), demand = "all") {
  const { rows, isOdd } = parser.parse(columnOf(lines), demand);
  const values = valuesOf(rows);
  expect(values.length).toBe(lines.length);
  const expected = lines.map((line, at) => isOdd[at] || spelt(JSON.parse(line)));
  if (demand === "all") expect(values.map((value, at) => isOdd[at] || spelt(value))).toEqual(expected);
  return lines.filter((_, at) => isOdd[at]);
}

const number = fc.oneof(
  fc.integer().map(String),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.stringMatching(/^-?(0|[1-9]\d{0,17})(\.\d{1,20})?([eE][-+]?\d{1,3})?$/),
  fc.constantFrom("-0", "-0.0", "2147483648", "-2147483648", "4294967297", "1.0"),
);
const pieces = [
  "a",
  "text ",
  "é",
  "😀",
  "\\n",
  '\\"',
  "\\\\",
  "\\/",
  "\\u00e9",
  "\\u20AC",
  "\\u0000",
  "\\ud83d\\ude00",
];
const text = fc
  .array(fc.constantFrom(...pieces, ...pieces, "\\ud83d", "\\ude00", "\x7f", "!#"), { maxLength: 4 })
  .map((all) => `"${all.join("")}"`);
const names = ["a", "b", "long name", "é", "\\u00e9", "", "0", "7", "__proto__", "constructor", '\\"]);`$', "\u2028"];
const comma = fc.constantFrom(",", ",", ",", ", ", "\t,\r\n");

/** Makers of JSON texts, each of which mostly keeps to one shape. */
const { maker } = fc.letrec((tie) => ({
  maker: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(number, fc.nat(99).map(String), text, fc.constantFrom("true", "false"), fc.json({ maxDepth: 2 })),
    tie("maker").map((each) => fc.oneof(each, fc.constant("null"))),
    fc
      .tuple(tie("maker"), comma)
      .map(([each, sign]) => fc.array(each, { maxLength: 4 }).map((all) => `[${all.join(sign)}]`)),
    { weight: 3, arbitrary: tie("object") },
  ),
  object: fc
    .tuple(fc.array(fc.tuple(fc.constantFrom(...names), tie("maker"), fc.boolean()), { maxLength: 4 }), comma)
    .map(([fields, sign]) =>
      fc
        .tuple(
          ...fields.map(([name, each, isOptional]) => {
            const field = each.map((value) => `"${name}"${sign.replace(",", ":")}${value}`);
            return isOptional ? fc.option(field, { freq: 2 }) : field;
          }),
        )
        .map((all) => `{${all.filter(Boolean).join(sign)}}`),
    ),
}));

const damage = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...'"\\,:{}[]-+.0e u\t\0\x1f\u00a0'));
function damaged(line: string, [place, cut, added]) {
  const characters = [...line];
  characters.splice(place % (characters.length + 1), cut, added);
  return characters.join("");
}

describe("JsonLinesParser", () => {
  test("gives what JSON.parse gives, or calls the line odd", () => {
    const cases = fc.tuple(
      maker.chain((each) => fc.array(each, { minLength: 12, maxLength: 20 })),
      fc.array(damage, { minLength: 20 }),
    );
    let [all, odd] = [0, 0];
    fc.assert(
      fc.property(cases, fc.constantFrom("all", "all", "none"), ([lines, damages], demand) => {
        const parser = new JsonLinesParser();
        oddLines(lines.slice(0, 3), parser, demand);
        odd += oddLines(lines, parser, demand).length;
        all += lines.length;
        oddLines(
          lines.flatMap((line, at) => [line, damaged(line, damages[at]), line]),
          parser,
          demand,
        );
      }),
      { seed: 1, numRuns: scaled(300) },
    );
    expect(odd / all).toBeLessThan(0.4);
  });

  test("has no odd lines in ordinary data, however it is spaced", () => {
    const rows = Array.from({ length: 30 }, (_, at) => ({
      ...(at % 2 ? { first: true } : {}),
      id: at,
      größe: at / 7,
      name: at % 3 ? `"é\n😀${at}` : null,
      ...(at % 5 ? {} : { place: { tags: ["a", "b"].slice(at % 3), grid: [[at], [], [1, 2.5]] } }),
      mixed: [1, "one", { one: [] }][at % 3],
      counts: { [`key${at}`]: at },
    }));
    expect(oddLines(rows.map((row) => JSON.stringify(row)))).toEqual([]);
    expect(oddLines(rows.map((row) => JSON.stringify(row, null, 1).replace("öß", "\\u00f6\\u00df")))).toEqual([]);
  });

  test("makes only what is demanded, and checks the rest", () => {
    const lines = ['{"a":1,"b":{"c":"x","d":[1]},"e":[{"f":1,"g":2}]}', '{"a":01,"b":{"c":"x","d":[1]},"e":[]}'];
    const demand = partial({ b: partial({ c: "all" }), e: partial({}, partial({ g: "all" })) });
    const { rows, isOdd } = new JsonLinesParser().parse(columnOf(lines), demand);
    expect([valuesOf(rows)[0], ...isOdd]).toEqual([{ b: { c: "x" }, e: [{ g: 2 }] }, 0, 1]);
  });

  test.each(["all", "none"] as const)("leaves long integers to the caller when %s is demanded", (demand) => {
    const long = ['{"a":1234567890123456,"b":1}', '{"a":1,"b":[-1234567890123456]}'];
    expect(oddLines(['{"a":123456789012345,"b":"x"}', ...long], undefined, demand)).toEqual(long);
  });

  test("widens for common odd lines, and not for rare ones", () => {
    const parser = new JsonLinesParser();
    const usual = Array(600).fill('{"a":1}');
    expect(oddLines(["7", ...usual], parser)).toEqual(["7"]);
    expect(oddLines([...usual, '{"a":0.5}'], parser)).toEqual(['{"a":0.5}']);
    expect(oddLines([...usual, ...Array(9).fill('{"b":[],"a":0.5}')], parser)).toEqual([]);
  });
});

test("longDecimal rounds as Number does, at midpoints too", () => {
  const midpoint = fc
    .bigInt(2n ** 52n, 2n ** 53n)
    .chain((at) => fc.constantFrom(`${at}.5`, `${at}.499`, `${at}.501`, `${2n * at + 1n}.0`));
  fc.assert(
    fc.property(fc.oneof(midpoint, fc.stringMatching(/^\d{1,12}\.0{0,6}\d{5,16}$/)), (digits) => {
      return longDecimal(Buffer.from(digits), 0, digits.length) === Number(digits);
    }),
    { seed: 1, numRuns: scaled(5000) },
  );
});

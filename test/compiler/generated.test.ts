// The loops that three small programs become, kept in generated/ to be read. `vitest -u` rewrites them.
import { expect, test } from "vitest";
import { wrapped } from "../../src/compiler/code/print.js";
import { expectCompiled } from "./harness.js";

const since = new Date("2024-01-01");

const PROGRAMS = {
  "filter-and-pair": {
    rows: [{ placed: new Date("2024-05-01"), customer: 7, price: 2.5, quantity: 4 }],
    steps: [
      ["filter", (order) => order.placed >= since],
      ["map", ({ customer, price, quantity }) => [customer, { orders: 1, total: price * quantity }]],
    ],
  },
  "split-a-line": {
    rows: ["ada,/index,512"],
    steps: [
      [
        "map",
        (line) => {
          const [user, , bytes] = line.split(",");
          return [user, Number(bytes)];
        },
      ],
    ],
  },
  "share-a-rank": {
    rows: [
      { links: [1, 2], rank: 0.5 },
      { links: [3], rank: 1.5 },
    ],
    steps: [["flatMap", ({ links, rank }) => links.map((link) => [link, rank / links.length])]],
  },
};

/** The compiler's numbers have gaps, which shift with any change to it. */
function renumbered(source) {
  const numbers = [...new Set(source.match(/_\d+\b/g))];
  return source.replace(/_\d+\b/g, (number) => `_${numbers.indexOf(number) + 1}`);
}

test.each(Object.keys(PROGRAMS))("the loop for %s", async (name) => {
  const { rows, steps } = PROGRAMS[name];
  const { source } = await expectCompiled(rows, steps);
  const written = steps.map(([kind, fn]) => `// .${kind}(${String(fn).replace(/\s+/g, " ")})`).join("\n");
  await expect(`${written}\n\n${renumbered(source)}\n`).toMatchFileSnapshot(`generated/${name}.txt`);
});

test("a long line is broken between its items, and never within a string", () => {
  expect(wrapped('return f(["a, (\\"b", g(1, 2)], "]");', 20)).toEqual([
    "return f(",
    "  [",
    '    "a, (\\"b",',
    "    g(1, 2)",
    "  ],",
    '  "]"',
    ");",
  ]);
});

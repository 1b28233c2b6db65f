import { describe, expect, test } from "vitest";
import { compare, expectCompiled, revived } from "./harness.js";

const day = (text) => new Date(`${text}T00:00:00Z`);
const orders = [
  { id: 1n, mode: "MAIL", price: 10.5, units: 3, at: day("1994-03-01"), note: "first", tags: ["a", "b"], rate: null },
  { id: 2n, mode: "SHIP", price: -0, units: 0, at: day("1995-12-31"), note: " déjà vu ", tags: [], rate: 2.5 },
  { id: 7n, mode: "AIR", price: 99, units: -4, at: day("1969-02-28"), note: "", tags: ["c"], rate: 0 },
  { id: -3n, mode: "MAIL", price: Number.NaN, units: 12, at: day("2000-02-29"), note: "😀 x", tags: ["a"], rate: null },
];
const lines = ["7,ann,3.5", "12,Zoë,-1e3", ",,", "8,😀 b, 4 ", "x"];

const cutoff = day("1995-01-01");
const modes = new Set(["MAIL", "SHIP"]);
const names = new Map([
  [1n, "one"],
  [7n, "seven"],
]);
const products = new Map([
  [3, { kind: "toy", price: 2 }],
  [12, { kind: "tool", price: 0.5 }],
]);
const rates = { MAIL: 1, AIR: 9 };
const settings = { limits: { least: 2 }, words: ["zero", "one", "two", "three"] };
const revenueOf = (order) => order.price * order.units;

const OF_ORDERS = {
  "arithmetic and helpers": (o) => [revenueOf(o), o.units % 5, -o.units % 3, o.units >>> 1, o.price ** 2, ~o.units],
  "destructuring with defaults and rest": ({ id, missing = 4, rate = 1, tags: [first = "none"], ...rest }) => ({
    id,
    missing,
    rate,
    first,
    rest,
  }),
  spreads: (o) => ({ ...o, price: 1, total: revenueOf(o), pair: [...[1, 2], ...o.tags] }),
  nulls: (o) => [
    o.rate ?? -1,
    o.rate || "none",
    o.rate === null,
    o.rate < 1,
    o.rate + 1,
    o.rate?.toFixed(1),
    typeof o.rate,
    `${o.rate}`,
  ],
  dates: (o) => [
    o.at < cutoff,
    o.at - cutoff,
    o.at.getUTCFullYear(),
    o.at.getUTCMonth(),
    o.at.getUTCDate(),
    o.at.getUTCDay(),
    o.at.toISOString(),
    new Date(+o.at + 1),
    o.at.getDay(),
  ],
  int64s: (o) => [
    o.id === 7n,
    o.id > 1,
    Number(o.id),
    o.id * 2n - 1n,
    o.id / 2n,
    o.id % 2n,
    `${o.id}`,
    o.id === 7,
    -o.id,
    BigInt(o.units),
  ],
  "captured tables": (o) => [
    modes.has(o.mode),
    names.get(o.id),
    products.get(o.units)?.kind,
    rates[o.mode] ?? 0,
    settings.words[o.units],
    settings.limits.least,
    ["AIR", "X"].includes(o.mode),
    names.size,
  ],
  strings: (o) => [
    o.mode.toLowerCase(),
    /^[MS]/.test(o.mode),
    o.note.trim().length,
    o.note.startsWith(" d"),
    `${o.mode}|${o.units}`,
    o.mode < "MAIL",
    o.note.replace(/ /g, "_"),
  ],
  lists: (o) => [
    o.tags.length,
    o.tags.map((tag) => [tag, o.units]),
    o.tags.filter((tag) => tag !== "a").join("+"),
    o.tags.some((tag) => tag === "c"),
    o.tags.at(-1),
    o.tags.indexOf("b"),
    o.tags.slice(1),
    o.tags.find((tag) => tag > "a"),
  ],
  "a changed row": (o) => {
    o.total = revenueOf(o);
    if (o.units > 2) o.isLarge = true;
    o.units++;
    return o;
  },
  branches: (o) => {
    if (o.units < 0) return null;
    let size = "small";
    if (o.units > 10) size = "large";
    else if (o.units > 2) size = "medium";
    return { size, price: o.units ? o.price : 0 };
  },
  "a switch": (o) => {
    let fee = 0;
    switch (o.mode) {
      case "AIR":
        return 100;
      // biome-ignore lint/suspicious/noFallthroughSwitchClause: it is what is tested
      case "MAIL":
        fee += 1;
      // biome-ignore lint/suspicious/useDefaultSwitchClauseLast: likewise
      default:
        fee += 2;
        break;
      case "NONE":
        fee = -1;
    }
    return fee;
  },
  loops: (o) => {
    const totals = { sum: 0, most: -Infinity };
    const seen = [];
    let [a, b] = [0, 1];
    for (let n = 0; n < o.units; n++) {
      if (n === 1) continue;
      if (n > 8) break;
      [a, b] = [b, a + b];
      totals.sum += n;
      totals.most = Math.max(totals.most, (n * 7) % 5);
      seen.push((n * 7) % 5);
    }
    let halvings = 0;
    for (let left = o.units; left > 1; left >>= 1) halvings++;
    return [totals, a, halvings, seen.sort((x, y) => y - x), seen.reduce((sum, each) => sum + each, 0)];
  },
  "listing fields": ({ price, units }) =>
    Object.entries(Object.assign({}, { price }, { units })).map(([name, value]) => name.length * value),
};

const OF_LINES = {
  split: (line) => {
    const [id, name, amount] = line.split(",");
    return { id: +id, name, amount: Number.parseFloat(amount), whole: Number.parseInt(id, 10) };
  },
  "split and map": (line) => line.split(",").map(Number),
  "a longer separator": (line) => line.split(", "),
  positions: (line) => [
    line.indexOf(","),
    line.slice(line.indexOf(",") + 1),
    line.lastIndexOf(","),
    line.length,
    line[0],
    line.substring(2, 0),
    line.endsWith("x"),
  ],
  "real strings": (line) => line.toUpperCase().split(/[, ]/).filter(Boolean),
  "a match": (line) => /^(?<id>\d+),(\w)/.exec(line)?.groups.id ?? line.match(/x/)?.[0],
};

describe.each([{}, { dictionaries: true }, { use: "keeps" }])("with %j", (options) => {
  test.each(Object.entries(OF_ORDERS))("a function of %s is compiled", (_, f) =>
    expectCompiled(orders, [["map", f]], options),
  );
  test.each(Object.entries(OF_LINES))("a function of text by %s is compiled", (_, f) =>
    expectCompiled(lines, [["map", f]], options),
  );

  test("every kind of step fuses", () =>
    expectCompiled(
      orders,
      [
        ["filter", (o) => o.units !== 0],
        ["keyBy", (o) => o.mode],
        ["flatMapValues", (o) => o.tags.map((tag) => ({ tag, units: o.units }))],
        ["mapValues", ({ tag, units }) => [tag, units * 2]],
        [
          "flatMap",
          ([mode, [tag, units]]) =>
            units < 0
              ? []
              : [
                  [mode, tag],
                  [tag, mode],
                ],
        ],
        [
          "partitionLoop",
          function* (rows) {
            for (const [a, b] of rows) if (a !== "b") yield [b, a];
          },
        ],
        [
          "flatMap",
          function* (row) {
            yield row[0];
            yield* row[1].split("A");
          },
        ],
      ],
      options,
    ));
});

test("a flatMap that fails after some items gives none of them", async () => {
  const f = (o) =>
    [...o.tags, o.mode].map((tag, at) => {
      if (o.units === 0 && at === o.tags.length) throw new Error("no units");
      return `${tag} ${at}`;
    });
  const { rows } = await expectCompiled(
    orders,
    [
      ["flatMap", f],
      ["map", (text) => `${text}!`.toUpperCase()],
    ],
    { slowRows: 1 },
  );
  expect(rows).toContainEqual({ threw: "no units" });
});

test("a row that throws, or calls what is not known, runs as written in its place", async () => {
  const f = (o) => {
    if (o.units === 0) throw new Error("no units");
    return o.units < 0 ? encodeURIComponent(o.mode) : o.rate;
  };
  const { rows } = await expectCompiled(orders, [["map", f]], { slowRows: 2 });
  expect(rows).toEqual([null, { threw: "no units" }, "AIR", null]);
});

test("a value that nobody reads still throws", async () => {
  const steps = [
    ["map", (o) => ({ fixed: o.rate.toFixed(1), units: o.units })],
    ["map", (o) => o.units],
  ];
  await expectCompiled(orders, steps, { slowRows: 2 });
});

test("the steps before a function that cannot be compiled are", async () => {
  const { compiled, reasons } = await compare(orders, [
    ["filter", (o) => o.units > 0],
    ["map", (o) => encodeURI(o.mode)],
    ["map", (text) => text.length],
  ]);
  expect([compiled, reasons]).toEqual([1, "1,`encodeURI`"]);
});

const ALIASING = {
  "one object twice": (o) => {
    const part = { n: o.units };
    return [part, part];
  },
  "a row and its part": (o) => [o.at, o],
  "a choice of objects": (o) => {
    const [a, b] = [{ n: 1 }, { n: 2 }];
    return [a, o.units > 0 ? a : b];
  },
  "an item and its list": (o) => {
    const list = o.tags.map((tag) => ({ tag }));
    return [list[0], list[0] ?? {}];
  },
};

test.each(Object.entries(ALIASING))("%s stays one object for the next function", (_, f) =>
  compare(
    orders,
    [
      ["map", f],
      ["map", ([a, b]) => [Object.is(a, b), Object.is(a, b.at)]],
    ],
    { use: "keeps" },
  ),
);

test("a change through one name shows through another", async () => {
  await compare(orders, [
    [
      "map",
      (o) => {
        const [a, b] = [{ n: 1 }, { n: 2 }];
        (o.units > 0 ? a : b).n = 9;
        return [a.n, b.n];
      },
    ],
  ]);
  await compare(orders, [
    [
      "map",
      (o) => {
        const [item, list] = [{ n: 1 }, []];
        list.push(item);
        item.n = o.units;
        return list;
      },
    ],
  ]);
  await compare(orders, [
    ["flatMap", (o) => o.tags.map((tag) => [tag, o])],
    ["map", ([, o]) => ++o.units],
  ]);
  await compare(orders, [
    ["flatMap", (o) => o.tags.map((tag) => [tag, o])],
    ["map", ([, o]) => Reflect.set(o, "units", o.units + 1) && o.units],
  ]);
});

test("a function that outlives a round of a loop keeps that round's variable", async () => {
  const inBody = (x) => {
    let f = () => -1;
    for (let i = 0; i < 2; i++) if (i === 0) f = () => i + x;
    return f();
  };
  const inHead = (x) => {
    let total = x;
    for (let i = 0, first = () => i; i < 3; i++) total += first();
    return total;
  };
  for (const f of [inBody, inHead]) expect((await compare([1, 2], [["map", f]])).rows).toEqual([1, 2]);
});

test("a function that is called within its round of a loop is compiled", () =>
  expectCompiled(orders, [
    [
      "map",
      (o) => {
        let found = 0;
        for (let i = 0; i < o.units; i++) if (o.tags.some((tag) => tag.length === i)) found++;
        return found;
      },
    ],
  ]));

test("a function in a parameter's default does not see the body's variables", async () => {
  const f = (x) => {
    const y = 5;
    function g(a, outer = () => [a, y]) {
      const y = 7;
      // biome-ignore lint/suspicious/noRedeclare: it is what is tested
      var a: number;
      a += 100;
      return [a, y, ...outer()];
    }
    return g(x);
  };
  expect((await expectCompiled([1], [["map", f]])).rows).toEqual([[101, 7, 1, 5]]);
});

test("the variable of a for…of hides an outer one from the list too", async () => {
  const f = new Function("tag", 'for (const tag of tag.split(",")) return tag;');
  expect((await compare(["a,b"], [["map", f]])).rows).toEqual([{ threw: expect.stringMatching(/before init/) }]);
});

describe("what a slow row writes to a captured object is seen, even if a later row undoes it", () => {
  // The write is behind a call that is not compiled, except in a table too large to watch.
  const set = (object, name, value) => Reflect.set(object, name, value);
  const unset = (object, name) => Reflect.deleteProperty(object, name);
  const put = (map, key, value) => Map.prototype.set.call(map, key, value);
  const assign = (object, name, value) => {
    object[name] = value;
  };
  const [flags, byName, map, list] = [{ on: false }, { b: false }, new Map([["b", false]]), [false, false]];
  const [nested, more] = [new Map([["b", { on: false }]]), {}];
  const large = new Map(Array.from({ length: 300 }, (_, at) => [at ? at : "b", { on: false }]));
  test.each([
    (s) => (s.length === 1 ? flags.on : set(flags, "on", s === "on")),
    (s) => (s.length === 1 ? byName[s] : set(byName, "b", s === "on")),
    (s) => (s.length === 1 ? map.get(s) : !!put(map, "b", s === "on")),
    (s) => (s.length === 1 ? list[s.length] : set(list, 1, s === "on")),
    (s) => (s.length === 1 ? nested.get(s).on : set(nested.get("b"), "on", s === "on")),
    (s) => (s.length === 1 ? !!{ ...more }.on : s === "on" ? set(more, s, 1) : unset(more, "on")),
    (s) => (s.length === 1 ? large.get(s).on : !assign(large.get("b"), "on", s === "on")),
  ])("%s", async (f) =>
    expect((await compare(["b", "on", "b", "off", "b"], [["map", f]])).rows).toEqual([false, true, true, true, false]),
  );
});

test("a shadowed or patched built-in is not replaced", async () => {
  // biome-ignore lint/suspicious/noShadowRestrictedNames: it is what is tested
  const parseFloat = (text) => text.length;
  const shadowing = (line) => parseFloat(line);
  expect((await expectCompiled(["12"], [["map", shadowing]])).rows).toEqual([2]);
  const trimming = await revived((line) => line.trim());
  const { trim } = String.prototype;
  String.prototype.trim = function () {
    return this === "patch me" ? "patched" : trim.call(this);
  };
  try {
    expect((await compare(["patch me"], [["map", trimming]], { isRevived: true })).rows).toEqual(["patched"]);
  } finally {
    String.prototype.trim = trim;
  }
});

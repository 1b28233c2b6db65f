import { basename, resolve } from "node:path";
import { compileFunction } from "node:vm";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { Broadcast } from "../../src/broadcast/broadcast.js";
import { reviveHandle } from "../../src/broadcast/revive-handle.js";
import { capture } from "../../src/closure/capture.js";
import { setHandleReviver } from "../../src/closure/handles.js";
import { revive } from "../../src/closure/revive.js";
import { type Demand, partial } from "../../src/columns/demand.js";
import { KeyMap } from "../../src/keys/key-map.js";
import { PLAIN } from "../../src/optimizer/summaries/model/survey.js";
import { summarise } from "../../src/optimizer/summaries/summary.js";
import { newCounter } from "./counter.js";
import { priceOf } from "./fixtures/helpers.js";
import { written } from "./notation.js";

setHandleReviver(reviveHandle);

async function summaryOf(fn, behaviour = PLAIN, afterCapture = () => {}) {
  const captured = capture(fn);
  if (!captured.travels) throw new Error(captured.problem);
  afterCapture();
  return summarise((await revive(captured.bytes)).value, Math.max(1, fn.length), behaviour);
}

async function reads(fn, ofResult: Demand = "all", behaviour = PLAIN) {
  const summary = await summaryOf(fn, behaviour);
  return summary.demands(ofResult).map(written).join(", ") + (summary.isPure ? "" : " impure");
}

const only = (...names) => partial(Object.fromEntries(names.map((name) => [name, "all"])));
const revenue = (line) => line.price * (1 - line.discount);
const sumBy = (list, f) => list.reduce((total, each) => total + f(each), 0);
const byTime = (a, b) => a.at - b.at;
const depth = (node) => (node ? 1 + depth(node.next) : 0);
const COLUMNS = ["a", "b"];
const settings = { column: "a", rates: { EUR: 1.1 } };
const names = new KeyMap([[1, "x"]]);
const table = new Map(Array.from({ length: 200 }, (_, at) => [at, { hits: 0, tags: ["x"] }]));
const modes = new Set(["MAIL"]);
const shared = new Broadcast({ value: table });
const counter = newCounter();
const [pattern, restless] = [/x/, /x/g];
const day = new Date(0);

class Sale {
  currency = "EUR";
  constructor(row) {
    this.row = row;
    this.units = row.units;
  }
  get total() {
    return this.units * this.row.price;
  }
  taxed(rate) {
    return this.total * rate + this.row.fee;
  }
}
class Refund extends Sale {
  constructor(row) {
    super(row);
    this.why = row.why;
  }
}
class Counted {
  get n() {
    counter.add(1);
    return 1;
  }
}

// biome-ignore format: a table
const CASES: [(...args) => unknown, string, Demand?][] = [
  [(r) => r, "*"],
  [(r) => r, "{a}", only("a")],
  [(r) => r.a + r.b.c, "{a b:{c}}", "none"],
  [(r) => [r.k, r], "{k x}", partial({ 0: "all", 1: only("x") })],
  [(r) => ({ a: r.x, b: r.y }), "{x}", only("a")],
  [({ a, b: { c = 1 }, ...rest }) => a + c + rest.d, "{a b:{c} d}"],
  [({ a, ...rest }) => rest, "{b}", only("a", "b")],
  [(r) => ({ ...r, total: revenue(r) }), "{discount k price}", only("k", "total")],
  [([, [, order]]) => (order === undefined ? 0 : 1), "{1:{1:{}}}"],
  [(r) => r.a?.b ?? r.c, "{a:{b} c}"],
  [(r) => r.a != null && "b" in r, "{a:{} b:{}}", "none"],
  [(r) => { let x = r.a; if (r.flag) x = r.b; return x.v; }, "{a:{v} b:{v} flag:{}}"],
  [(r) => { const box = {}; const alias = box; alias.row = r; return box.row.a; }, "{a}"],
  [(r) => { r.total = r.a * 2; return r; }, "{a b}", only("b")],
  [(r) => { r.x.kept = r.c; return r.y.kept.d; }, "{c x:{kept} y:{kept:{d}}}"],
  [(r) => COLUMNS.map((name) => r[name]), "{a b}"],
  [(r) => r[settings.column] * settings.rates[r.currency], "{a currency}"],
  [(r) => r[r.which], "*"],
  [(r) => Object.hasOwn(r, "a"), "{a:{}}"],
  [(r) => ({}).toString.call(r), "* impure"],
  [(r) => r.byYear[r.year - 1].n, "{byYear:{[]:{n}} year}"],
  [(r) => Object.keys({ ...r }).length, "*"],
  [(r) => JSON.stringify([r.a]), "{a}"],
  [(r) => `${r.a}`.length, "{a}"],
  [(r) => depth(r.list), "{list:{next}}"],
  [(r) => priceOf(r), "{price}"],
  [([, events]) => sumBy(events, (e) => e.n) / events.length, "{1:{[]:{n} length}}"],
  [([, events]) => events.filter((e) => e.ok).sort(byTime)[0].page, "{1:{[]:{at ok:{} page}}}"],
  [(pair) => { pair.reverse(); return pair[0].a; }, "{[]:{a} sort}"],
  [(r) => { let compare: unknown; if (r.a) compare = byTime; return r.list.toSorted(compare).length; }, "{a:{} list:{[]}}"],
  [(list) => { let n = 0; for (let i = 1; i < list.length; i++) n += list[i].v - list[i - 1].w; return n; }, "{1:{v w} []:{v w} length}"],
  [(list) => { const by = new Map(); for (const r of list) by.set(r.k, [...(by.get(r.k) ?? []), r]); return [...by.values()].map((g) => g[0].v); }, "{[]:{k:{} v}}"],
  [(list) => Math.max(...list.map((r) => r.v)), "{[]:{v}}"],
  [function* (rows) { for (const r of rows) if (r.ok) yield { r }; }, "{[]:{a ok:{}}}", partial({}, partial({ r: only("a") }))],
  [async (rows) => { const out = []; for await (const r of rows) out.push(r.a); return out; }, "{[]:{a}}"],
  [(a, b) => a.map((v, i) => v + b[i]), "{[]}, {[]}"],
  [(a, b) => (a.v > b.v ? a : b), "{id v}, {id v}", only("id")],
  [(r) => names.get(r.k) + shared.value.get(r.j).tags.join(), "{j k}"],
  [(r) => modes.has(r.m) && pattern.test(r.c) && /y/g.test(r.d) && r.at < day, "{at c d m}"],
  [(r) => new Date(r.at).getUTCFullYear() + Number(JSON.parse(r.text).n), "{at text}"],
  [(r) => { if (r.bad) throw new Error(`bad ${r.id}`); }, "{bad:{} id}"],
  [(r) => { try { throw r.a; } catch (thrown) { return thrown.b; } }, "{a}"],
  [(r) => new Sale(r).taxed(2), "{fee price units}"],
  [(r) => new Refund(r).why, "{why}"],
  [(r) => { counter.add(r.n); return r.a; }, "{a n} impure"],
  [(r) => r.a + Math.random(), "{a} impure"],
  [(r) => r.a < new Date(), "{a} impure"],
  [(r) => restless.test(r.a), "{a} impure"],
  [(r) => { const entry = shared.value.get(r.k); return entry.hits++; }, "{k} impure"],
  [(r) => basename(r.file) + r.a, "{a file} impure"],
  [(r) => r.describe(), "* impure"],
  [(r) => ({ get a() { return r.b; } }), "{b} impure", "none"],
  [(r) => () => r.b, "{b} impure", "none"],
  [(r) => r.a + new Counted().n, "{a} impure"],
  // biome-ignore lint/complexity/noArguments: it is what is tested
  [function (_) { return arguments[0].a; }, "* impure"],
];

describe("a summary", () => {
  test.each(CASES.map(([fn, expected, demand]) => [String(fn).replace(/\s+/g, " "), expected, fn, demand]))(
    "of %s is %s",
    async (_, expected, fn, demand) => expect(await reads(fn, demand)).toBe(expected),
  );

  test("follows the class of a row from the function that makes it to one that uses it", async () => {
    const making = await summaryOf((r) => new Sale(r));
    const using = await summaryOf((sale) => sale.taxed(1), making.behaviour);
    expect(using.isPure).toBe(true);
    expect(making.demands(using.demands("all")[0]).map(written)).toEqual(["{fee price units}"]);
    const counted = await summaryOf(() => new Counted());
    expect(await reads((row) => row.n, "all", counted.behaviour)).toBe("{n} impure");
  });

  test("is of the snapshot, not of what the variables hold later", async () => {
    let column = "a";
    const summary = await summaryOf(
      (r) => r[column],
      PLAIN,
      () => {
        column = "b";
      },
    );
    expect(summary.demands("all").map(written)).toEqual(["{a}"]);
  });

  test("trusts no constant that a class captured, since a worker may have an older copy", async () => {
    let column = "a";
    class View {
      constructor(row) {
        this.value = row[column];
      }
    }
    const summary = await summaryOf(
      (r) => new View(r),
      PLAIN,
      () => {
        column = "b";
      },
    );
    expect(summary.demands("all")).toEqual(["all"]);
  });

  test.each([{ keepNames: true }, { keepNames: true, minify: true, target: "es2020" }])(
    "sees through esbuild's output with %o",
    async (options) => {
      const source = `class Box { tax = 2; constructor(r) { this.r = r; } }
        result.fn = (row) => { const twice = (x) => x.a * 2; function get(b) { return b.r.b * b.tax; } return twice(row) + get(new Box(row)); };`;
      const result = {};
      compileFunction(transformSync(source, options).code, ["result"], { filename: resolve("compiled.js") })(result);
      expect(await reads(result.fn)).toBe("{a b}");
    },
  );

  test("names the expression that takes a value whole", async () => {
    const summary = await summaryOf(([, row]) => 1 + JSON.stringify(row).length);
    expect(summary.wholeUses().map(({ demands, expression }) => [written(demands[0]), expression])).toEqual([
      ["{1}", "JSON.stringify(row)"],
    ]);
  });

  test("gives up on a function that would take too long", async () => {
    const helpers = Array.from({ length: 22 }, (_, at) => `const f${at + 1} = (x) => f${at}(x) + f${at}(x);`);
    expect(await reads(new Function("r", `const f0 = (x) => x.a; ${helpers.join("")} return f22(r);`))).toBe(
      "* impure",
    );
  });
});

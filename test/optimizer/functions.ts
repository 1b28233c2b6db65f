// Writes random functions from row to row, in the ways that could mislead an analysis.
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import seedrandom from "seedrandom";
import { scaled } from "../support/runs.js";

export class Dice {
  #next;
  constructor(seed) {
    this.#next = seedrandom(String(seed));
  }
  below = (count) => Math.floor(this.#next() * count);
  pick = (choices) => choices[this.below(choices.length)];
  /** Calls one of some functions. */
  one = (...choices) => this.pick(choices)();
}

/** The first seed and how many there are. `RDD_SEEDS=2000` tries more, and `RDD_SEEDS=17+1` just one. */
export function seeds(byDefault) {
  const [count, first = 0] = (process.env.RDD_SEEDS ?? String(scaled(byDefault))).split("+").map(Number).reverse();
  return Array.from({ length: count }, (_, at) => first + at);
}

export function rowsOf(count) {
  return Array.from({ length: count }, (_, id) => ({
    id,
    k: id % 7,
    a: (id * 31) % 17,
    b: (id * 13) % 11,
    c: id / 4,
    s: ["a", "b", "sé"][id % 3],
    n: id % 5 === 0 ? null : id % 9,
    d: new Date(Date.UTC(1990 + (id >> 3), id % 12)),
    inner: id % 6 === 5 ? null : { x: id % 4, y: id + 100 },
    tags: Array.from({ length: id % 4 }, (_, at) => ({ t: (id + 5 * at) % 3, w: id * 2 + at })),
    byYear: { 2020: id, 2021: -id },
  }));
}

const PRELUDE = `
  const NAMES = ["a", "c"], settings = { column: "b" }, SMALL = new Set([1, 2, 3]);
  const sumBy = (list, f) => list.reduce((total, each) => total + f(each), 0);
  const same = (x) => x;
  const second = (...all) => all[1];
  const pluck = (x, name = "c") => x[name];
  const byWeight = (p, q) => q.w - p.w;
  class Box {
    extra = 1;
    constructor(row) { this.row = row; }
    get total() { return this.row.a + this.extra; }
    times(n) { return this.row.b * n; }
    map(f) { return [f(this.row), this.row.c]; }
  }
  class Counted extends Box {
    get total() { counter.add(1); return this.row.c; }
  }`;

/**
 * Gives a way to make functions that have captured the helpers above and a counter. All are in one script with a file's
 * name, since a capture spends tens of milliseconds on a new script, and on asking which package made a nameless one.
 */
export function compileAll(all: string[]) {
  const sources = [...new Set(all)];
  const make = compileFunction(
    `${PRELUDE} return (at) => { switch (at) { ${sources.map((each, at) => `case ${at}: return ${each};`).join("\n")} } };`,
    ["counter"],
    { filename: resolve("generated-functions.js") },
  );
  return (counter) => {
    const functionAt = make(counter);
    return (source) => functionAt(sources.indexOf(source));
  };
}

const FIELDS = ["a", "b", "c", "s", "n", "k"];

/** An expression that reads some of the row `x` and gives a primitive. */
export function scalar(dice, x) {
  const [f, g] = [dice.pick(FIELDS), dice.pick(FIELDS)];
  if (dice.below(3) === 0) return `${x}.${f}`;
  if (dice.below(8) === 0)
    return `(${scalar(dice, x)} ${dice.pick(["+", "||", "??", "&&", "<", "==="])} ${scalar(dice, x)})`;
  return `(${dice.pick([
    `${x}.${f} + ${x}.${g}`,
    `${x}.${f} ? ${x}.${g} : 0`,
    `${x}.${f} == null`,
    `typeof ${x}.${f}`,
    `"${f}" in ${x}`,
    `\`\${${x}.${f}}\``,
    `${x}[settings.column]`,
    `${x}[${x}.id % 2 ? "${f}" : "${g}"]`,
    `${x}[${x}.s]`,
    `typeof ${x}[${x}.s]`,
    `(() => { let p = {}, q = {}; for (const _ of NAMES) { q = p; p = ${x}; } return q.${f}; })()`,
    `${x}.byYear?.[2020 + (${x}.id & 1)]`,
    `NAMES.map((name) => ${x}[name]).join()`,
    `pluck(${x}${dice.pick(["", `, "${f}"`])})`,
    `(({ ${f}: v = 5 }) => v)(${x})`,
    `(({ ${f}: _, ...rest }) => rest.${g})(${x})`,
    `Object.keys(${dice.pick([x, `{ ...${x} }`, `${x}.inner ?? {}`])}).length`,
    `JSON.stringify([${x}.${dice.pick(["inner", "tags"])}])`,
    `String([${x}.${f}, [${x}.${g}]])`,
    `${x}.inner?.${dice.pick(["x", "y"])}`,
    `${x}.d?.getUTCFullYear()`,
    `${x}.tags?.length`,
    `${x}.tags?.[${dice.below(2)}]?.w`,
    `${x}.tags?.at(-1)?.t`,
    `${x}.tags?.find((tag) => tag.t)?.w`,
    `${x}.tags?.toSorted(byWeight)[0]?.t`,
    `${x}.tags?.flatMap((tag) => [tag, tag]).slice(1)[0]?.w`,
    `sumBy(${x}.tags ?? [], (tag) => tag.w)`,
    `Math.max(0, ...[${x}].map((y) => y.a))`,
    `new Box(${x}).${dice.pick(["total", "times(2)"])}`,
    `${x}.box?.${dice.pick(["total", "times(3)", "map((y) => y.a)[1]"])}`,
    `${x}.twins?.${dice.pick(["p[0]?.a", "q[0]?.b", "q[1]?.c"])}`,
    `${x}.other?.${f}`,
    `({ get v() { return ${x}.${f}; } }).v`,
    `+{ held: ${x}, valueOf() { return this.held.a; } }`,
  ])})`;
}

/** An expression whose value is the row `x` itself. */
function alias(dice, x) {
  return dice.pick([
    `same(${x})`,
    `second(0, ${x})`,
    `second(...[0, ${x}])`,
    `[${x}][0]`,
    `[0, ${x}].reverse()[0]`,
    `[[${x}]].flat().pop()`,
    `({ held: ${x} }).held`,
    `({ ...{ held: ${x} } }).held`,
    `Object.values({ held: ${x} })[0]`,
    `new Map([[1, ${x}]]).get(1)`,
    `[...new Set([${x}])][0]`,
    `new Box(${x}).row`,
    `(function* () { yield ${x}; })().next().value`,
    `(function () { return this; }).call(${x})`,
    `[1].reduce((held) => held, ${x})`,
    `(null ?? ${x})`,
  ]);
}

/** A statement that changes the row `x`, or which row that is. */
function statement(dice, mayThrow) {
  const [f, g] = [dice.pick(FIELDS), dice.pick(FIELDS)];
  const value = scalar(dice, dice.below(3) ? "x" : alias(dice, "x"));
  if (mayThrow && dice.below(25) === 0) {
    return dice.pick([
      "x.inner.y;",
      "if (x.id === 13) throw new Error('bad ' + x.s);",
      "if (x.id === 9) throw x.inner;",
    ]);
  }
  return dice.pick([
    `x = ${alias(dice, "x")};`,
    `x = { ...x, ${f}: ${value} };`,
    `x = { ${f}: ${value}, ...x };`,
    `x = { id: x.id, k: x.k, ${f}: ${value}, inner: x.inner, tags: x.tags };`,
    `x = Object.assign({}, x, { ${f}: ${value} });`,
    `{ const { ${f}: gone, ...rest } = x; x = { ...rest, ${g}: gone }; }`,
    `x.${f} = ${value};`,
    `x.${f} ??= ${value};`,
    `${alias(dice, "x")}.${f} = ${value};`,
    `delete x.${f};`,
    `x.${f} && (x.${g} = 1);`,
    `x = { ...x, other: x };`,
    `if (x.other) { x.other.kept = x.inner; x.${f} = x.other.kept?.y; }`,
    `x = { ...x, box: new ${dice.below(4) ? "Box" : "Counted"}(x) };`,
    `{ const both = [{ a: x.a, b: x.b }, { b: x.c, c: x.s }]; x = { ...x, twins: { p: both, q: both } }; }`,
    `x.twins?.p.reverse();`,
    `x.tags?.${dice.pick(["sort(byWeight)", "reverse()", "shift()", "push({ t: x.a, w: x.b })"])};`,
    `{ let late; const set = () => { late = x; }; set(); x = late; }`,
    `{ let p = {}, q = {}; for (let i = 0; i < 2; i++) { q = p; p = x; } x = q; }`,
    `try { throw x; } catch (caught) { x = caught; }`,
    `try { x.${f} = x.inner.x; } catch { x.${f} = x.${g}; }`,
    `for (const name in x.inner) x.${f} = x.inner[name];`,
    `switch (x.s) { case "a": x = { ...x, ${f}: ${value} }; }`,
    `if (${value}) counter.add(1);`,
  ]);
}

/** Statements that leave a row in `x`. */
export function body(dice, row, mayThrow = true) {
  return `let x = ${row}; ${Array.from({ length: dice.below(3) }, () => statement(dice, mayThrow)).join(" ")}`;
}

export function predicate(dice, x) {
  const compared = () =>
    dice.pick([
      `${x}.id ${dice.pick(["<", "<=", ">", ">="])} ${dice.below(50)}`,
      `${dice.below(50)} > ${x}.id`,
      `${x}.n < ${dice.below(4)}`,
      `${x}.s !== "a"`,
      `(${x}.s === "b" || ${x}.s === "a")`,
      `SMALL.has(${x}.k)`,
      `${x}.d >= new Date("1992-01-01")`,
      `${x}.d?.getUTCFullYear() < 1994`,
      scalar(dice, x),
    ]);
  return dice.below(2) ? compared() : `${compared()} && ${compared()}`;
}

import { expect, test } from "vitest";
import { capture } from "../../src/closure/capture.js";
import { revive } from "../../src/closure/revive.js";
import { readComparisons } from "../../src/optimizer/rules/comparisons.js";

const [least, day] = [5, new Date(86_400_000)];
const modes = new Set(["A", "B"]);
const withNull = new Set(["A", null]);
const limits = { most: 9n };
const isBig = ({ n }, bound) => n > bound;

async function conditionsOf(filter) {
  const found = [];
  const isAll = readComparisons((await revive(capture(filter).bytes)).value, found);
  const texts = found.map(({ path, through, throwsOnNull, operator, constant, constants }) => {
    const value = constant instanceof Date ? `day ${constant.getTime() / 86_400_000}` : (constants ?? constant);
    return `${path.join(".")}${through ? `:${through}` : ""}${throwsOnNull ? "!" : ""} ${operator} ${value}`;
  });
  return [...texts, ...(isAll ? [] : ["..."])].join("; ");
}

// biome-ignore format: a table
test.each([
  [(r) => r.n >= least && 10 > r.m, "n >= 5; m < 10"],
  [(r) => r.at < day && r.at >= new Date("1970-01-01"), "at < day 1; at >= day 0"],
  [(r) => r.at >= new Date("1970-01-01T00:00"), "..."],
  [(r) => r.at === day, "..."],
  [(r) => r.at.getUTCFullYear() === 1970, "at:getTime! >= 0; at:getTime! < 31536000000"],
  [(r) => r.at.getTime() > day.getTime(), "at:getTime! > 86400000"],
  [(r) => Number(r.id) <= -1 && r.big < limits.most, "id:Number <= -1; big < 9"],
  [(r) => modes.has(r.mode) && [1, 2].includes(r.n), "mode one of A,B; n one of 1,2"],
  [(r) => withNull.has(r.mode), "..."],
  [(r) => r.s === "a" || r.s === "b", "s one of a,b"],
  [(r) => r.s === "a" || r.t === "b", "..."],
  [(r) => r.a.b === true, "a.b! === true"],
  [(r) => r.s !== "x" && isBig(r, least), "n > 5"],
  [(r) => r.n > 1 && r.s.startsWith("a") && r.m > 2, "n > 1; ..."],
  [({ n, a: { b } }) => n > 1 && b, "..."],
  [({ n = 7 }) => n > 5, "..."],
  [(r) => { const { n } = r; const least = 2; return n > least; }, "n > 2"],
  [(r) => { if (r.keep) return true; return r.n > 1; }, "..."],
  [(r) => !(r.n > 1), "..."],
])("the filter %s requires %s", async (filter, expected) => expect(await conditionsOf(filter)).toBe(expected));

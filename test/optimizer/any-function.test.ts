import { inspect } from "node:util";
import { expect, test } from "vitest";
import { reviveHandle } from "../../src/broadcast/revive-handle.js";
import { capture } from "../../src/closure/capture.js";
import { setHandleReviver } from "../../src/closure/handles.js";
import { revive } from "../../src/closure/revive.js";
import { type Demand, demandOfField } from "../../src/columns/demand.js";
import { PLAIN } from "../../src/optimizer/summaries/model/survey.js";
import { summarise } from "../../src/optimizer/summaries/summary.js";
import { newCounter } from "./counter.js";
import { body, compileAll, Dice, rowsOf, scalar, seeds } from "./functions.js";

setHandleReviver(reviveHandle);

/** Cuts away all that a source is allowed to. */
function cut(value, demand: Demand) {
  if (demand === "none") return undefined;
  if (demand === "all" || typeof value !== "object" || value === null || value instanceof Date) return value;
  if (Array.isArray(value)) return value.map((item, at) => cut(item, demandOfField(demand, String(at))));
  const kept = Object.keys(value).filter((name) => demandOfField(demand, name) !== "none");
  return Object.fromEntries(kept.map((name) => [name, cut(value[name], demandOfField(demand, name))]));
}

function chainOf(seed) {
  const dice = new Dice(seed);
  const sources = Array.from({ length: dice.below(3) }, () => `(r) => { ${body(dice, "r")} return x; }`);
  return [...sources, `(r) => { ${body(dice, "r")} return [${scalar(dice, "x")}, ${scalar(dice, "x")}]; }`];
}

test("a chain of any functions gives the same on rows that are cut down to its demand", {
  timeout: 3_600_000,
}, async () => {
  const tally = { partial: 0, pure: 0, all: 0 };
  let count = 0;
  const functionsWith = compileAll(seeds(400).flatMap(chainOf));
  const [toStudy, toRun] = [newCounter(), { add: () => count++ }].map(functionsWith);
  for (const seed of seeds(400)) {
    const sources = chainOf(seed);
    const summaries = [];
    for (const source of sources) {
      const { value } = await revive(capture(toStudy(source)).bytes);
      summaries.push(summarise(value, 1, summaries.at(-1)?.behaviour ?? PLAIN));
    }
    const demand = summaries.reduceRight((wanted, summary) => summary.demands(wanted)[0], "all");
    const isPure = summaries.every((summary) => summary.isPure);

    const functions = sources.map(toRun);
    const outcomeOf = (row) => {
      count = 0;
      try {
        return inspect([functions.reduce((value, f) => f(value), row), count], { depth: 9 });
      } catch (thrown) {
        return inspect([thrown?.message ?? thrown, count], { depth: 9 });
      }
    };
    const note = `seed ${seed}:\n${sources.join("\n")}\n`;
    const whole = rowsOf(14).map((row) => [outcomeOf(row), isPure ? 0 : count]);
    expect(
      rowsOf(14).map((row) => [outcomeOf(cut(row, demand)), count]),
      note,
    ).toEqual(whole);
    tally.all++;
    tally.partial += Number(demand !== "all");
    tally.pure += Number(isPure);
  }
  // An analysis that always gave up would pass too.
  if (tally.all >= 100) expect(Math.min(tally.partial, tally.pure) / tally.all).toBeGreaterThan(0.5);
});

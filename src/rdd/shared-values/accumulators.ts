import { Accumulator } from "../../broadcast/accumulator.js";
import { type Combine, copyOfSum } from "../../broadcast/summing.js";
import { capture } from "../../closure/capture.js";
import { CANNOT_TRAVEL } from "../../closure/functions/problems.js";
import { aFunction, type Check } from "../../support/checks.js";
import { onBehalfOf, RddError, show } from "../../support/errors.js";
import type { Call } from "../call.js";

const aTotal: Check = {
  expects: "a number or a bigint, unless an add function follows it",
  test: (value) => /^(number|bigint)$/.test(typeof value),
};

export function numericAccumulator(call: Call, given: unknown): Accumulator<unknown> {
  const initial = call.check("the initial value", given === undefined ? 0 : given, aTotal);
  const zero = typeof initial === "bigint" ? 0n : 0;
  return new Accumulator({ kind: "numeric", site: { ...call.site }, zero }, { initial });
}

export function collectionAccumulator<T>(call: Call): Accumulator<T[], T> {
  return new Accumulator<T[], T>({ kind: "collection", site: { ...call.site } }, { initial: [] });
}

export function customAccumulator(call: Call, given: unknown, adding: unknown, merging: unknown): Accumulator<unknown> {
  const add = travelling(call, "add", adding);
  const merge = merging === undefined ? undefined : travelling(call, "merge", merging);
  const zero = onBehalfOf(call.site, () => copyOfSum(given));
  if (merge) refuseCountingZero(call, zero, merge);
  return new Accumulator({ kind: "custom", site: { ...call.site }, zero, add, merge }, { initial: copyOfSum(zero) });
}

/** Workers look for no writes behind a handle, so a function that makes one would lose it without a word. */
function travelling(call: Call, name: string, fn: unknown): Combine {
  const captured = onBehalfOf(call.site, () => capture(call.check(name, fn, aFunction)));
  if (captured.travels || call.engine.settings.stayingClosures === "allow") return fn as Combine;
  const problem = `its ${name} function must be able to travel to the workers. ${captured.problem}`;
  throw new RddError(problem, { code: CANNOT_TRAVEL, site: call.site });
}

/** It is easy to take the zero for the initial value of a plain accumulator, but every task starts from it. */
function refuseCountingZero(call: Call, zero: unknown, merge: Combine): void {
  if (!/^(number|bigint|string)$/.test(typeof zero)) return;
  const twice = call.onDriver(() => merge(zero, zero));
  if (typeof twice !== typeof zero || twice === zero || Number.isNaN(twice)) return;
  const problem = `every task starts from the zero, so it must change no sum, but merging ${show(zero)} with itself gives ${show(twice)}`;
  throw call.refuse(`${problem}. Start from a true zero, and add the initial value on the driver.`);
}

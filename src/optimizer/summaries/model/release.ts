// The ways in which a value stops being followed. Each demands all of it.
import { CONVERSIONS, memberOf } from "./classes.js";
import type { Site } from "./run.js";
import { type Behaviour, survey } from "./survey.js";
import { Arguments, isCallable, type Part, SOME_CAPTURED, SOME_VALUE, type Value, type Values } from "./values.js";

const ANYTHING = new Arguments([], [SOME_VALUE]);

export function demandWhole(site: Site, part: Part): void {
  part.wholeBy ??= site.excerpt;
}

/** The values, and all that those which the function made hold. */
export function reachedFrom(site: Site, values: Values): Values {
  const reached = new Set(values);
  for (const value of reached) if (value.kind === "made") for (const inner of value.contents) reached.add(inner);
  site.run.spend(site, reached.size);
  return [...reached];
}

/** Captured data, for which one value stands from here on. */
export function blur(site: Site, { classes, isOpen }: Behaviour): Values {
  for (const prototype of classes) site.run.admit(prototype);
  if (isOpen) site.run.open();
  return [SOME_CAPTURED];
}

/** A built-in reads all of the values, as `+` and `JSON.stringify` do, and keeps none. */
export function consume(site: Site, values: Values): void {
  for (const value of reachedFrom(site, values)) {
    if (value.kind === "part") {
      demandWhole(site, value);
      convert(site, value, site.run.classes);
    } else if (value.kind === "made") {
      if (value.contents.some(isCallable)) giveAway(site, [value]);
      else if (value.prototype) convert(site, value, [value.prototype]);
    } else if (value.kind === "captured" && !isCallable(value) && !isRestarted(value.value)) {
      consume(site, blur(site, survey(value.value)));
    }
  }
}

/** A method of text that is given a global expression starts it from the beginning. */
function isRestarted(value: object): boolean {
  return Object.getPrototypeOf(value) === RegExp.prototype && !(value as RegExp).sticky;
}

function convert(site: Site, value: Value, classes: Iterable<object>): void {
  for (const prototype of classes) {
    for (const name of CONVERSIONS) {
      const member = memberOf(prototype, name);
      if (member === undefined) continue;
      const method = typeof member.value === "function" ? site.run.captured(member.value, true) : undefined;
      if (method === undefined) giveAway(site, [value]);
      else if (!site.run.stack.has(method)) keepUntracked(site, site.call([method], [value], ANYTHING));
    }
  }
}

/** The values are put into one that is not followed, such as an argument. */
export function keepUntracked(site: Site, values: Values): void {
  const { run } = site;
  for (const value of reachedFrom(site, values)) {
    if (value.kind === "part") {
      demandWhole(site, value);
    } else if (value.kind === "made") {
      run.hasLearnt ||= !value.isLost;
      value.isLost = true;
      if (value.prototype) run.admit(value.prototype);
    } else if (value.kind === "captured") {
      blur(site, survey(value.value));
    } else if (value.kind === "closure") {
      run.open();
      callFromAnywhere(site, value);
    }
  }
}

/** Code that is not followed gets hold of the values. Gives what it may answer. */
export function giveAway(site: Site, values: Values): Values {
  site.run.open();
  keepUntracked(site, values);
  return [SOME_VALUE];
}

function callFromAnywhere(site: Site, closure: Value): void {
  const { calledBlindly } = site.run;
  if (calledBlindly.has(closure)) return;
  calledBlindly.add(closure);
  keepUntracked(site, site.call([closure], [SOME_VALUE], ANYTHING));
}

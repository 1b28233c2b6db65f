import { isObject } from "../../closure/reflection.js";
import type { Demand } from "../../columns/demand.js";
import { giveAway, keepUntracked, reachedFrom } from "./model/release.js";
import { Run, Unfollowable } from "./model/run.js";
import { type Behaviour, behaviourOfClass, either, OPEN, survey } from "./model/survey.js";
import { Arguments, type Excerpt, isCallable, Part, type Values } from "./model/values.js";
import { demandsOf, within } from "./result-demand.js";
import { call } from "./syntax/calls.js";
import { evaluate } from "./syntax/expressions.js";
import { enter } from "./syntax/functions.js";

/** What a function does with its arguments. */
export interface Summary {
  /** Whether calling it again, or not at all, shows in nothing but its result and its arguments. */
  readonly isPure: boolean;
  readonly mayChangeArguments: boolean;
  /** Of its result, and of its arguments afterwards. */
  readonly behaviour: Behaviour;
  /** What it needs of each argument, if so much is needed of its result. */
  demands(ofResult: Demand): readonly Demand[];
  /** Where it takes a part of an argument whole, whatever is needed of its result. */
  wholeUses(): readonly WholeUse[];
}

export interface WholeUse {
  /** What this use alone needs of each argument. */
  readonly demands: readonly Demand[];
  /** Its text, if one piece of syntax is the reason. */
  readonly expression: string | undefined;
}

export function unknownSummary(arity: number, excerpt?: Excerpt): Summary {
  const demands = new Array<Demand>(arity).fill("all");
  const uses = [{ demands, expression: excerpt && textOf(excerpt) }];
  return { isPure: false, mayChangeArguments: true, behaviour: OPEN, demands: () => demands, wholeUses: () => uses };
}

/**
 * @param fn - a revived copy, whose variables no code can assign to
 * @param behaviour - of the arguments that it will be given
 */
export function summarise(fn: unknown, arity: number, behaviour: Behaviour): Summary {
  if (!isObject(fn)) return unknownSummary(arity);
  const run = new Run({ evaluate, call, enter }, behaviour.classes, behaviour.isOpen);
  const parameters = Array.from({ length: arity }, () => new Part());
  try {
    const result = interpret(run, fn, parameters);
    const made = reachedFrom(run.root, result).map((value) => {
      if (value.kind === "captured") return survey(value.value);
      return value.kind === "made" && value.prototype ? behaviourOfClass(value.prototype) : behaviour;
    });
    const all = made.reduce(either, either(behaviour, { classes: run.classes, isOpen: run.isOpen }));
    return {
      isPure: run.isPure && !all.isOpen,
      mayChangeArguments: run.changesData,
      behaviour: all,
      demands: (demand) => demandsOf(parameters, result, demand),
      wholeUses: () => wholeUsesOf(parameters),
    };
  } catch (error) {
    if (error instanceof Unfollowable) return unknownSummary(arity, error.excerpt);
    // Syntax can be nested more deeply than the stack allows.
    if (error instanceof RangeError) return unknownSummary(arity);
    throw error;
  }
}

function interpret(run: Run, fn: object, parameters: readonly Part[]): Values {
  const args = new Arguments(parameters.map((parameter) => [parameter]));
  let result: Values;
  do {
    run.hasLearnt = false;
    run.calledBlindly.clear();
    result = call(run.root, [run.captured(fn, false)], [run.captured(globalThis, true)], args);
    // A function in a row may be called by anyone, with its holder as `this`.
    for (const value of reachedFrom(run.root, result)) {
      if (value.kind === "closure") keepUntracked(run.root, [value]);
      else if (value.kind === "made" && value.contents.some(isCallable)) giveAway(run.root, [value]);
    }
  } while (run.hasLearnt);
  return result;
}

function wholeUsesOf(parameters: readonly Part[]): WholeUse[] {
  const wholeUnder = (part: Part): Part[] => (part.wholeBy ? [part] : [...part.children.values()].flatMap(wholeUnder));
  return parameters.flatMap((parameter) =>
    wholeUnder(parameter).map(({ path, wholeBy }) => ({
      demands: parameters.map((each) =>
        each === parameter ? path.reduceRight<Demand>((inner, key) => within(key, inner), "all") : "none",
      ),
      expression: textOf(wholeBy as Excerpt),
    })),
  );
}

const LONGEST_TEXT = 80;

function textOf({ source, start, end }: Excerpt): string | undefined {
  const text = source.slice(start, end).replace(/\s+/g, " ");
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text || undefined;
}

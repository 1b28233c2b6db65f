// The global functions, found by what they are and not by name, so that a shadowed one is never taken for the real one.

import { type Emitter, unsupported } from "../code/emitter.js";
import { eitherWay } from "../code/flow.js";
import type { Evaluator } from "../syntax/scope.js";
import { mayBeMissing, newTuple } from "../values/composites.js";
import { bound, checked, isNumeric, isPrimitive, mayBeNullish, operand, typeOf } from "../values/primitives.js";
import { constant, isTuple, type RealType, UNDEFINED, type Value } from "../values/value.js";
import { newDate, timeIn } from "./dates.js";
import { ownFields, writeMember } from "./members.js";
import { booleanOf, numeric, toNumber, toText, truth } from "./operators.js";
import { precomputed } from "./tables.js";
import { numberIn } from "./text.js";

type Rule = (evaluator: Evaluator, args: readonly Value[]) => Value;
type BuiltIn = (...args: never[]) => unknown;

/** A rule for one argument, which is compiled apart for its gaps. */
function ofOne(rule: (out: Emitter, value: Value, rest: readonly Value[], evaluator: Evaluator) => Value): Rule {
  const apply: Rule = (evaluator, [value = UNDEFINED, ...rest]) =>
    value.kind === "maybe"
      ? eitherWay(evaluator.out, value, (each) => apply(evaluator, [each, ...rest]))
      : rule(evaluator.out, value, rest, evaluator);
  return apply;
}

/** Leaves the work to the built-in, on real operands. */
function asWritten(out: Emitter, path: string, builtIn: BuiltIn, type: RealType, args: readonly Value[]): Value {
  return (
    precomputed(out, args, builtIn, type) ??
    checked(out, type, `${path}(${args.map((each) => operand(out, each).code).join(", ")})`)
  );
}

function mathRule(name: string): Rule {
  return ({ out }, args) =>
    precomputed(out, args, Reflect.get(Math, name), "number") ??
    bound(
      out,
      name === "imul" || name === "clz32" ? "int" : "number",
      `Math.${name}(${args.map((each) => numeric(out, each)).join(", ")})`,
    );
}

function numberTest(name: "isInteger" | "isFinite" | "isNaN" | "isSafeInteger"): Rule {
  return ofOne((out, value) => {
    const type = typeOf(value);
    if (value.kind === "int64" || !(isNumeric(type) || mayBeNullish(type))) return constant(false);
    return bound(out, "boolean", `Number.${name}(${operand(out, value).code})`);
  });
}

function listing(itemOf: (out: Emitter, name: string, value: Value) => Value): Rule {
  return ({ out }, [object = UNDEFINED]) => {
    const fields =
      object.kind === "composite" ? ownFields(out, object) : unsupported("the fields of a value that is not known");
    if (fields.some(([name, value]) => mayBeMissing(value) || /^\d+$/.test(name))) unsupported("fields that vary");
    return newTuple(
      out,
      fields.map(([name, value]) => itemOf(out, name, value)),
    );
  };
}

const MATH = Object.getOwnPropertyNames(Math).filter(
  (name) => /^[a-z]/.test(name) && name !== "random" && name !== "sumPrecise",
);

const RULES = new Map<unknown, Rule>([
  ...MATH.map((name): [unknown, Rule] => [Reflect.get(Math, name), mathRule(name)]),
  ...(["isInteger", "isFinite", "isNaN", "isSafeInteger"] as const).map((name): [unknown, Rule] => [
    Number[name],
    numberTest(name),
  ]),

  [Number, ({ out }, [value = constant(0)]) => toNumber(out, value)],
  [String, ({ out }, [value = constant("")]) => toText(out, value)],
  [Boolean, ({ out }, [value = UNDEFINED]) => booleanOf(out, truth(out, value))],
  // biome-ignore lint/suspicious/noGlobalIsNan: it is the user's call that is compiled
  [isNaN, ({ out }, [value = UNDEFINED]) => bound(out, "boolean", `Number.isNaN(${numeric(out, value)})`)],
  // biome-ignore lint/suspicious/noGlobalIsFinite: likewise
  [isFinite, ({ out }, [value = UNDEFINED]) => bound(out, "boolean", `Number.isFinite(${numeric(out, value)})`)],
  [
    parseFloat,
    ofOne((out, text) =>
      text.kind === "text"
        ? numberIn(out, text, "toFloat")
        : asWritten(out, "parseFloat", parseFloat, "number", [text]),
    ),
  ],
  [
    parseInt,
    ofOne((out, text, [radix = UNDEFINED]) => {
      const isDecimal = radix.kind === "constant" && (radix.value === 10 || radix.value === undefined);
      if (isDecimal && text.kind === "text") return numberIn(out, text, "toInteger", `, ${radix.value}`);
      return asWritten(out, "parseInt", parseInt, "number", [text, radix]);
    }),
  ],
  [
    BigInt,
    ofOne((out, value) => {
      if (value.kind === "int64") return value;
      if (value.kind === "constant" || !isNumeric(typeOf(value)))
        return asWritten(out, "BigInt", BigInt, "primitive", [value]);
      const { code } = operand(out, value);
      out.guard(`Number.isSafeInteger(${code})`);
      return { kind: "int64", code: out.bind(`${code} + 0`) };
    }),
  ],
  [
    Date.parse,
    ofOne((out, text) =>
      text.kind === "text" ? timeIn(out, text) : asWritten(out, "Date.parse", Date.parse, "number", [text]),
    ),
  ],
  [Date.UTC, ({ out }, args) => asWritten(out, "Date.UTC", Date.UTC, "number", args)],
  [
    JSON.parse,
    ofOne((_, text, rest, { parseJson }) =>
      text.kind === "text" && rest.length === 0 ? parseJson(text) : unsupported("JSON.parse"),
    ),
  ],
  [
    Array.isArray,
    ofOne((out, value) => {
      if (value.kind === "list" || isTuple(value)) return constant(true);
      const type = typeOf(value);
      return type === undefined || isPrimitive(type)
        ? constant(false)
        : bound(out, "boolean", `Array.isArray(${operand(out, value).code})`);
    }),
  ],
  [Object.keys, listing((_, name) => constant(name))],
  [Object.values, listing((_, __, value) => value)],
  [Object.entries, listing((out, name, value) => newTuple(out, [constant(name), value]))],
  [
    Object.assign,
    (evaluator, [target = UNDEFINED, ...sources]) => {
      if (target.kind !== "composite") unsupported("a change to an object that the function did not make");
      for (const source of sources) {
        for (const [name, value] of ownFields(evaluator.out, source)) {
          writeMember(evaluator, target, constant(name), mayBeMissing(value) ? unsupported("fields that vary") : value);
        }
      }
      return target;
    },
  ],
  [
    // Compilers that keep functions' names wrap each in such a call. A compiled function's name is never read.
    Object.defineProperty,
    (_, [target, name]) =>
      target?.kind === "closure" && name?.kind === "constant" && name.value === "name"
        ? target
        : unsupported("Object.defineProperty"),
  ],
]);

/** `undefined` if the function is no built-in that has a rule. */
export function callGlobal(evaluator: Evaluator, fn: unknown, args: readonly Value[]): Value | undefined {
  return RULES.get(fn)?.(evaluator, args);
}

export function constructGlobal(out: Emitter, type: unknown, args: readonly Value[]): Value | undefined {
  return type === Date ? newDate(out, args) : undefined;
}

import { types } from "node:util";
import { type Emitter, unsupported } from "../code/emitter.js";
import { branch } from "../code/flow.js";
import { callWithPattern, firstMatch } from "../patterns/matches.js";
import { bound, checked, isPrimitive, operand, typeOf } from "../values/primitives.js";
import { type Constant, constant, newIdentity, type RealType, real, UNDEFINED, type Value } from "../values/value.js";
import { wholeNumber } from "./array-access.js";
import { isExactly, ownCopy } from "./captured.js";
import { precomputed } from "./tables.js";
import { between, TEXT_METHODS, unitsOf } from "./text.js";

function byType(table: Partial<Record<RealType, string>>): ReadonlyMap<string, RealType> {
  return new Map(
    Object.entries(table).flatMap(([type, names]) => names.split(" ").map((name) => [name, type as RealType])),
  );
}

/** The methods of a string that depend on nothing but their operands, by the type of their result. */
const STRING_METHODS = byType({
  string:
    "slice substring substr trim trimStart trimEnd toLowerCase toUpperCase charAt padStart padEnd repeat concat normalize replace replaceAll toString",
  int: "indexOf lastIndexOf search",
  number: "charCodeAt localeCompare",
  boolean: "includes startsWith endsWith",
  primitive: "at codePointAt",
  plain: "match split",
});

export function isStringMethod(name: string): boolean {
  return STRING_METHODS.has(name);
}

export function lengthOfString(out: Emitter, string: Value): Value {
  if (string.kind === "text") return real("int", unitsOf(out, string));
  return (
    precomputed(out, [string], (each: string) => each.length, "int") ??
    bound(out, "int", `${operand(out, string).code}.length`)
  );
}

export function characterAt(out: Emitter, string: Value, index: Value): Value {
  if (string.kind !== "text") {
    const known = precomputed(out, [string, index], (each: string, at: number) => each[at], "primitive");
    return known ?? bound(out, "primitive", `${operand(out, string).code}[${operand(out, index).code}]`);
  }
  const at = wholeNumber(out, index);
  const length = unitsOf(out, string);
  const isThere = `${at} >= 0 && ${at} < ${length}`;
  return branch(
    out,
    isThere,
    () => between(out, string, length, at, out.bind(`${at} + 1`, "end")),
    () => UNDEFINED,
  );
}

export function callStringMethod(out: Emitter, string: Value, name: string, args: readonly Value[]): Value {
  const type = STRING_METHODS.get(name) ?? unsupported(`the string method ${name}`);
  const hasPlainArguments = args.every((each) => /^(int|number|string)$/.test(typeOf(each) ?? ""));
  const takesPositions = /^(slice|substring|charCodeAt)$/.test(name) ? args : args.slice(1);
  if (
    string.kind === "text" &&
    Object.hasOwn(TEXT_METHODS, name) &&
    hasPlainArguments &&
    !takesPositions.some((each) => typeOf(each) === "string")
  ) {
    const result = TEXT_METHODS[name](out, string, args);
    if (result) return result;
  }
  const patterns = args.map((each) =>
    isPattern(each) ? patternOf(each, name !== "search" && name !== "split") : undefined,
  );
  const [pattern] = patterns;
  const onBytes = string.kind === "text" && pattern && callWithPattern(out, string, name, pattern, args.slice(1));
  if (onBytes) return onBytes;
  const others = args.map((each, at) => (patterns[at] ? UNDEFINED : each));
  if (!others.every((each) => isPrimitive(typeOf(each)))) unsupported(`an object as an argument of ${name}`);
  if (type !== "plain") {
    const builtIn = Reflect.get(String.prototype, name) as (...args: unknown[]) => unknown;
    const run = (self: string, ...given: unknown[]): unknown =>
      builtIn.apply(
        self,
        given.map((each, at) => patterns[at] ?? each),
      );
    const known = precomputed(out, [string, ...others], run, type);
    if (known) return known;
  }
  const codes = others.map((each, at) =>
    patterns[at] ? out.constant(patterns[at], "pattern") : operand(out, each).code,
  );
  const call = `${operand(out, string).code}.${name}(${codes.join(", ")})`;
  const result = checked(out, type, call);
  // Groups in a pattern that splits put `undefined` among the parts.
  if (name !== "split" || pattern?.source.includes("(")) return result;
  const item = (index: string): Value => bound(out, "string", `${result.code}[${index}]`);
  return { kind: "list", identity: newIdentity(out.depth), length: `${result.code}.length`, item };
}

export function isPattern(value: Value): value is Constant & { readonly value: RegExp } {
  return value.kind === "constant" && types.isRegExp(value.value);
}

/** A regular expression whose `lastIndex` nothing will see. */
function patternOf({ value, isLiteral }: Constant, resetsLastIndex: boolean): RegExp {
  const pattern = ownCopy(value as RegExp);
  const isStateless =
    !pattern.sticky && (!pattern.global || (isLiteral === true && pattern.lastIndex === 0) || !resetsLastIndex);
  return isExactly(pattern, RegExp, 1) && isStateless
    ? pattern
    : unsupported("a regular expression that keeps its position");
}

export function callPatternMethod(
  out: Emitter,
  receiver: Constant,
  name: string,
  [text = constant(undefined)]: readonly Value[],
): Value {
  const pattern = patternOf(receiver, true);
  if (pattern.global || (name !== "test" && name !== "exec"))
    unsupported("a regular expression that keeps its position");
  const known =
    name === "test"
      ? precomputed(out, [text], (each: string) => pattern.test(each), "boolean")
      : text.kind === "text"
        ? firstMatch(out, text, pattern)
        : undefined;
  return (
    known ??
    checked(
      out,
      name === "test" ? "boolean" : "plain",
      `${out.constant(pattern, "pattern")}.${name}(${operand(out, text).code})`,
    )
  );
}

import { type Emitter, literal, unsupported } from "../code/emitter.js";
import { type Condition, eitherWay } from "../code/flow.js";
import { joinedText, textOfNumber } from "../values/built-text.js";
import {
  bound,
  checked,
  isNumeric,
  isPrimitive,
  mayBeNullish,
  operand,
  present,
  realCode,
  typeOf,
} from "../values/primitives.js";
import { constant, isGap, isVirtualObject, mayBeOne, real, type Text, type Value } from "../values/value.js";
import { capturedTime } from "./captured.js";
import { precomputed } from "./tables.js";
import { asText, numberIn } from "./text.js";

export function negated(condition: Condition): Condition {
  return typeof condition === "boolean"
    ? !condition
    : `!${/^[\w.[\]]+$/.test(condition) ? condition : `(${condition})`}`;
}

export function booleanOf(out: Emitter, condition: Condition): Value {
  return typeof condition === "boolean" ? constant(condition) : bound(out, "boolean", condition);
}

export function truth(out: Emitter, value: Value): Condition {
  switch (value.kind) {
    case "constant":
      return Boolean(value.value);
    case "real":
    case "coded":
      return typeOf(value) === "boolean" ? realCode(out, value) : `!!${realCode(out, value)}`;
    case "int64":
      return `${value.code} !== 0`;
    case "text":
      return `${value.to} > ${value.from}`;
    case "maybe":
      return both(`!${value.isGap}`, truth(out, value.present));
    default:
      return true;
  }
}

export function isNullish(out: Emitter, value: Value): Condition {
  if (value.kind === "maybe") return negated(both(`!${value.isGap}`, negated(isNullish(out, value.present))));
  if (value.kind !== "real" && value.kind !== "coded") return isGap(value);
  return mayBeNullish(typeOf(value)) && `${realCode(out, value)} == null`;
}

function both(first: string, second: Condition): Condition {
  return second === true ? first : second && `${first} && (${second})`;
}

export function strictlyEqual(out: Emitter, a: Value, b: Value): Condition {
  return truth(out, binary(out, "===", a, b));
}

const folders = new Map<string, (...operands: unknown[]) => unknown>();

/** The language's own operator, for operands that are known now. */
function folder(expression: string): (...operands: unknown[]) => unknown {
  if (!folders.has(expression))
    folders.set(expression, new Function("a", "b", `return ${expression}`) as () => unknown);
  return folders.get(expression) as () => unknown;
}

export function unary(out: Emitter, operator: string, value: Value): Value {
  if (operator === "void") return constant(undefined);
  if (operator === "!") return booleanOf(out, negated(truth(out, value)));
  if (value.kind === "maybe") return eitherWay(out, value, (each) => unary(out, operator, each));
  if (operator === "typeof") return typeName(out, value);
  if (operator === "+" && value.kind !== "int64") return toNumber(out, value, "+");
  if (operator === "-" && value.kind === "int64") return { kind: "int64", code: out.bind(`0 - ${value.code}`) };
  const known = precomputed(out, [value], folder(`${operator}a`));
  if (known) return known;
  const number = numeric(out, value);
  return bound(out, operator === "~" ? "int" : "number", `${operator}${number}`);
}

function typeName(out: Emitter, value: Value): Value {
  if (value.kind === "constant") return constant(typeof value.value);
  if (value.kind === "int64" || value.kind === "closure")
    return constant(value.kind === "int64" ? "bigint" : "function");
  const type = typeOf(value);
  if (mayBeNullish(type)) return bound(out, "string", `typeof ${realCode(out, value)}`);
  return constant(type === "int" ? "number" : (type ?? "object"));
}

/** `Number(value)`, or `+value`, which throws for a bigint. */
export function toNumber(out: Emitter, given: Value, how: "Number" | "+" = "Number"): Value {
  const value = withoutDate(out, given);
  if (value.kind === "maybe") return eitherWay(out, value, (each) => toNumber(out, each, how));
  if (value.kind === "int64") return how === "+" ? unsupported("+ on a bigint") : real("number", value.code);
  if (value.kind === "text") return numberIn(out, value, "toNumber");
  if (isNumeric(typeOf(value))) return value;
  return (
    precomputed(out, [value], folder(`${how}(a)`), "number") ??
    checked(out, "number", `${how}(${operand(out, value).code})`)
  );
}

/** The code of an operand that is converted to a number. A bigint sends its row to the slow path. */
export function numeric(out: Emitter, value: Value): string {
  return operand(out, toNumber(out, value, "+")).code;
}

/** `String(value)`. */
export function toText(out: Emitter, value: Value): Value {
  // "undefined" is seldom the text that was meant, and planning for it would cost every row a copy.
  if (value.kind === "maybe" && value.gap === undefined) return toText(out, present(out, value));
  if (value.kind === "maybe") return eitherWay(out, value, (each) => toText(out, each));
  if (typeOf(value) === "string") return value;
  return (
    textOfNumber(out, value) ??
    precomputed(out, [value], String, "string") ??
    checked(out, "string", `String(${operand(out, value).code})`)
  );
}

/** Where a number is wanted, a date is its milliseconds. */
function withoutDate(out: Emitter, value: Value): Value {
  if (value.kind === "date") return real("number", value.code);
  const time = value.kind === "constant" ? capturedTime(out, value.value) : undefined;
  return time === undefined ? value : constant(time);
}

const COMPARES = /^([<>]=?|[=!]==?)$/;

export function binary(out: Emitter, operator: string, left: Value, right: Value): Value {
  if (operator === "in" || operator === "instanceof") unsupported(operator);
  if (operator === "!==" || operator === "!=")
    return unary(out, "!", binary(out, `=${operator.slice(1)}`, left, right));
  if (operator === "==" && (isGap(left) || isGap(right)))
    return booleanOf(out, isNullish(out, isGap(left) ? right : left));
  if (left.kind === "maybe") return eitherWay(out, left, (each) => binary(out, operator, each, right));
  if (right.kind === "maybe") return eitherWay(out, right, (each) => binary(out, operator, left, each));
  const keepsDates = operator === "+" || operator.startsWith("=");
  const [a, b] = keepsDates ? [left, right] : [withoutDate(out, left), withoutDate(out, right)];
  const isText = operator === "+" && [a, b].some((each) => typeOf(each) === "string");
  const type = COMPARES.test(operator) ? "boolean" : isText ? "string" : undefined;
  const known = precomputed(out, [a, b], folder(`a ${operator} b`), type);
  if (known) return known;
  if (operator === "===") return booleanOf(out, identical(out, a, b));
  if (type === "boolean") return comparison(out, operator, a, b);
  return isText ? concatenation(out, a, b) : arithmetic(out, operator, a, b);
}

/** The code of a bigint that a number can stand for. */
function int64Code(value: Value): string | undefined {
  if (value.kind === "int64") return value.code;
  const isSafe =
    value.kind === "constant" && typeof value.value === "bigint" && Number.isSafeInteger(Number(value.value));
  return isSafe ? literal(Number(value.value)) : undefined;
}

function identical(out: Emitter, a: Value, b: Value): Condition {
  if ([a, b].some((each) => isVirtualObject(each) || each.kind === "closure")) {
    if (a === b) return true;
    if ([a, b].some((each) => isPrimitive(typeOf(each)))) return false;
    const areTwo =
      isVirtualObject(a) &&
      isVirtualObject(b) &&
      !mayBeOne(a.identity, b.identity) &&
      [a, b].every(({ identity }) => !identity.isFrozen && !identity.isShared);
    return areTwo ? false : unsupported("a comparison of objects");
  }
  const [first, second] = [a, b].map(int64Code);
  if (first && second) return `${first} === ${second}`;
  if ([a, b].some((each) => each.kind === "constant" && each.isLiteral)) unsupported("a comparison of objects");
  const kinds = [a, b].map((each) =>
    int64Code(each) ? "bigint" : isGap(each) ? "gap" : typeOf(each)?.replace("int", "number"),
  );
  if (kinds[0] !== kinds[1] && kinds.every((kind) => /^(bigint|gap|number|string|boolean)$/.test(kind as string)))
    return false;
  const texts = bothAsText(out, a, b);
  return texts ? `text.equal(${texts})` : `${realCode(out, a)} === ${realCode(out, b)}`;
}

/** The arguments for a comparison of bytes, if neither string has to be encoded for it row by row. */
function bothAsText(out: Emitter, a: Value, b: Value): string | undefined {
  const texts = [a, b].map((each) => asText(out, each));
  if (texts.includes(undefined)) return undefined;
  return (texts as Text[]).map(({ source, from, to }) => `${source.bytes}, ${from}, ${to}`).join(", ");
}

function comparison(out: Emitter, operator: string, a: Value, b: Value): Value {
  const texts = bothAsText(out, a, b);
  if (texts) return bound(out, "boolean", `text.compare(${texts}) ${operator} 0`);
  const numbers = [a, b].map(
    (each) => int64Code(each) ?? (isNumeric(typeOf(each)) ? operand(out, each).code : undefined),
  );
  if (!numbers.includes(undefined)) return bound(out, "boolean", numbers.join(` ${operator} `));
  // Against a number, a string counts as the number that it spells.
  if (a.kind === "text" && isNumeric(typeOf(b))) return comparison(out, operator, toNumber(out, a), b);
  if (b.kind === "text" && isNumeric(typeOf(a))) return comparison(out, operator, a, toNumber(out, b));
  return checked(out, "boolean", `${operand(out, a).code} ${operator} ${operand(out, b).code}`);
}

function concatenation(out: Emitter, a: Value, b: Value): Value {
  const isEmpty = (each: Value): boolean => each.kind === "constant" && each.value === "";
  // A plain object with a field named valueOf or toString converts by other rules under + than under String().
  if ([a, b].some((each) => typeOf(each) === "plain"))
    return checked(out, "string", `${operand(out, a).code} + ${operand(out, b).code}`);
  const [first, second] = [a, b].map((each) => toText(out, each));
  if (isEmpty(first) || isEmpty(second)) return isEmpty(first) ? second : first;
  // It throws if the result is too long.
  return (
    joinedText(out, first, second) ??
    checked(out, "string", `${operand(out, first).code} + ${operand(out, second).code}`)
  );
}

function arithmetic(out: Emitter, operator: string, a: Value, b: Value): Value {
  const [first, second] = [a, b].map(int64Code);
  if (first || second)
    return first && second ? int64Arithmetic(out, operator, first, second) : unsupported("a bigint and a number");
  // Either may turn out to be a string.
  if (operator === "+" && [a, b].some((each) => each.kind !== "constant" && mayBeNullish(typeOf(each)))) {
    return checked(out, "primitive", `${operand(out, a).code} + ${operand(out, b).code}`);
  }
  if (operator === "+" && [a, b].some((each) => !isPrimitive(typeOf(each)))) unsupported("+ on an object");
  const [x, y] = [numeric(out, a), numeric(out, b)];
  if (operator === "%") {
    const areInts = typeOf(a) === "int" && typeOf(b) === "int";
    return bound(out, "number", areInts ? `${x} % ${y}` : `numbers.remainder(${x}, ${y})`);
  }
  return bound(out, /^([&|^]|<<|>>)$/.test(operator) ? "int" : "number", `${x} ${operator} ${y}`);
}

function int64Arithmetic(out: Emitter, operator: string, x: string, y: string): Value {
  if (!/^[-+*/%]$/.test(operator)) unsupported(`${operator} on bigints`);
  // Adding 0 turns -0 into 0, and dividing by zero gives what is no integer.
  const code = out.bind(operator === "/" ? `(${x} - ${x} % ${y}) / ${y} + 0` : `${x} ${operator} ${y} + 0`);
  out.guard(`Number.isSafeInteger(${code})`);
  return { kind: "int64", code };
}

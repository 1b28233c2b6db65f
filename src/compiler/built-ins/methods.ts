import { literal, refuseWrite, unsupported } from "../code/emitter.js";
import { eitherWay } from "../code/flow.js";
import type { Evaluator } from "../syntax/scope.js";
import { bound, checked, isNumeric, isPrimitive, operand, present, typeOf } from "../values/primitives.js";
import { constant, isTuple, real, UNDEFINED, type Value } from "../values/value.js";
import { listOf } from "./array-access.js";
import { ARRAY_METHODS } from "./array-methods.js";
import { capturedTime, type Lookup, lookupOfCollection } from "./captured.js";
import { callDateMethod } from "./dates.js";
import { readMember } from "./members.js";
import { toText } from "./operators.js";
import { callPatternMethod, callStringMethod, isPattern, isStringMethod } from "./strings.js";

/** `receiver.name(...args)`. The arguments are evaluated after the method has been found. */
export function callMethod(evaluator: Evaluator, given: Value, name: string, args: () => readonly Value[]): Value {
  const { out } = evaluator;
  const receiver = present(out, given);
  const type = typeOf(receiver);
  if (type === "string") return callStringMethod(out, receiver, name, args());
  if (isNumeric(type) || receiver.kind === "int64") return callNumberMethod(evaluator, receiver, name, args());
  const time =
    receiver.kind === "date"
      ? receiver.code
      : receiver.kind === "constant"
        ? capturedTime(out, receiver.value)
        : undefined;
  if (time !== undefined) {
    args();
    return callDateMethod(out, typeof time === "string" ? time : literal(time), name);
  }
  if (isPattern(receiver)) return callPatternMethod(out, receiver, name, args());
  const isUnknown = receiver.kind !== "constant" && (type === "plain" || type === "primitive");
  if (isUnknown && isStringMethod(name)) {
    const { code } = operand(out, receiver);
    out.guard(`typeof ${code} === "string"`);
    return callStringMethod(out, real("string", code), name, args());
  }
  if (
    receiver.kind === "list" ||
    isTuple(receiver) ||
    isUnknown ||
    (receiver.kind === "constant" && Array.isArray(receiver.value))
  ) {
    if (!Object.hasOwn(ARRAY_METHODS, name)) unsupported(`the method ${name}`);
    return ARRAY_METHODS[name](evaluator, listOf(out, receiver), args());
  }
  const lookup = receiver.kind === "constant" ? lookupOfCollection(out, receiver.value) : undefined;
  if (lookup) {
    if (/^(set|add|delete|clear)$/.test(name)) refuseWrite();
    const gets = name === "get" && receiver.kind === "constant" && receiver.value instanceof Map;
    return gets || name === "has"
      ? lookUp(evaluator, lookup, gets, args()[0] ?? UNDEFINED)
      : unsupported(`the method ${name}`);
  }
  return evaluator.call(readMember(evaluator, receiver, constant(name)), args(), receiver);
}

function lookUp(evaluator: Evaluator, lookup: Lookup, gets: boolean, key: Value): Value {
  const { out } = evaluator;
  const find = (each: Value): Value =>
    each.kind === "maybe" ? eitherWay(out, each, find) : real("int", lookup.find(out, each));
  const { code } = operand(out, find(key));
  return gets ? lookup.at(out, code) : bound(out, "boolean", `${code} >= 0`);
}

function callNumberMethod({ out }: Evaluator, receiver: Value, name: string, args: readonly Value[]): Value {
  if (name === "toString" && args.length === 0) return toText(out, receiver);
  const isKnown = /^(toString|toFixed|toPrecision)$/.test(name) && args.every((each) => isPrimitive(typeOf(each)));
  if (!isKnown) unsupported(`the method ${name}`);
  return checked(
    out,
    "string",
    `(${operand(out, receiver).code}).${name}(${args.map((each) => operand(out, each).code).join(", ")})`,
  );
}

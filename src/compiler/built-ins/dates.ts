import { type Emitter, unsupported } from "../code/emitter.js";
import { bound, checked, isNumeric, isPrimitive, operand, typeOf } from "../values/primitives.js";
import { newIdentity, type Real, real, type Text, type Value } from "../values/value.js";
import { capturedTime } from "./captured.js";
import { precomputed } from "./tables.js";

/** Each is code on the milliseconds of a valid date. */
const UTC_PARTS: Readonly<Record<string, (time: string) => string>> = {
  getUTCFullYear: (time) => `numbers.utcYear(${time})`,
  getUTCMonth: (time) => `numbers.utcMonth(${time})`,
  getUTCDate: (time) => `numbers.utcDate(${time})`,
  getUTCDay: (time) => `numbers.utcDay(${time})`,
  getUTCHours: (time) => `numbers.utcMillisecondsOfDay(${time}) / 3600000 | 0`,
  getUTCMinutes: (time) => `(numbers.utcMillisecondsOfDay(${time}) / 60000 | 0) % 60`,
  getUTCSeconds: (time) => `(numbers.utcMillisecondsOfDay(${time}) / 1000 | 0) % 60`,
  getUTCMilliseconds: (time) => `numbers.utcMillisecondsOfDay(${time}) % 1000`,
};

/** These hang on the time zone, so a real date answers. */
const LOCAL_PART = /^get(FullYear|Month|Date|Day|Hours|Minutes|Seconds|Milliseconds|TimezoneOffset)$/;

export function callDateMethod(out: Emitter, time: string, name: string): Value {
  if (name === "getTime" || name === "valueOf") return real("number", time);
  if (name === "toISOString") return checked(out, "string", `new Date(${time}).toISOString()`);
  if (LOCAL_PART.test(name)) return bound(out, "number", `new Date(${time}).${name}()`);
  if (!Object.hasOwn(UTC_PARTS, name)) unsupported(`the date method ${name}`);
  out.guard(`${time} === ${time}`);
  return bound(out, "int", UTC_PARTS[name](time));
}

export function newDate(out: Emitter, args: readonly Value[]): Value {
  return { kind: "date", code: timeFrom(out, args), identity: newIdentity(out.depth) };
}

export function timeIn(out: Emitter, { source, from, to }: Text): Real {
  return bound(out, "number", `text.toTime(${source.bytes}, ${from}, ${to})`);
}

function timeFrom(out: Emitter, args: readonly Value[]): string {
  const [first] = args;
  if (first === undefined) unsupported("the clock");
  if (args.length === 1) {
    if (first.kind === "date") return first.code;
    if (first.kind === "text") return timeIn(out, first).code;
    const captured = first.kind === "constant" ? capturedTime(out, first.value) : undefined;
    if (captured !== undefined) return operand(out, { kind: "constant", value: captured }).code;
    if (isNumeric(typeOf(first))) return out.bind(`numbers.timeOf(${operand(out, first).code})`, "time");
  }
  if (!args.every((each) => isPrimitive(typeOf(each)) || typeOf(each) === "plain"))
    unsupported("a date made of an object");
  const make = (...given: [string]): number => new Date(...given).getTime();
  const known = precomputed(out, args, make, "number");
  return known
    ? operand(out, known).code
    : out.bindChecked(`new Date(${args.map((each) => operand(out, each).code).join(", ")}).getTime()`, "time");
}

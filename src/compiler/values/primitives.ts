import { type Emitter, literal, unsupported } from "../code/emitter.js";
import { isGap, MISSING, type Real, type RealType, real, type Text, type TextSource, type Value } from "./value.js";

export function typeOfConstant(value: unknown): RealType {
  if (typeof value === "number") return Object.is(value | 0, value) ? "int" : "number";
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "boolean";
  return typeof value === "function" || typeof value === "symbol" || (typeof value === "object" && value !== null)
    ? "opaque"
    : "primitive";
}

/** The type that a value has once it is real. A virtual object has none. */
export function typeOf(value: Value): RealType | undefined {
  switch (value.kind) {
    case "constant":
      return value.value === MISSING ? undefined : typeOfConstant(value.value);
    case "real":
      return value.type;
    case "coded":
      return value.table.type;
    case "text":
      return "string";
    case "int64":
      return "primitive";
    case "maybe": {
      const present = typeOf(value.present);
      return present && value.gap !== MISSING ? joinTypes(present, "primitive") : undefined;
    }
    default:
      return undefined;
  }
}

export function joinTypes(a: RealType, b: RealType): RealType {
  if (a === b) return a;
  if (isNumeric(a) && isNumeric(b)) return "number";
  return (["opaque", "plain"] as const).find((type) => a === type || b === type) ?? "primitive";
}

export function isNumeric(type: RealType | undefined): boolean {
  return type === "int" || type === "number";
}

export function isPrimitive(type: RealType | undefined): boolean {
  return type !== undefined && type !== "plain" && type !== "opaque";
}

/** An expression that makes the value real. It writes no statement, so it may stand under a condition. */
export function realCode(out: Emitter, value: Value): string {
  switch (value.kind) {
    case "constant":
      if (value.isLiteral) unsupported("a regular expression that is kept");
      return typeOfConstant(value.value) === "opaque" ? out.constant(value.value) : literal(value.value);
    case "real":
      return value.code;
    case "coded":
      return `${value.table.name}[${value.code}]`;
    case "text":
      return stringCode(out, value);
    case "int64":
      return `BigInt(${value.code})`;
    case "maybe":
      return `(${value.isGap} ? ${literal(value.gap)} : ${realCode(out, value.present)})`;
    default:
      return unsupported("an object that has to be made");
  }
}

function stringCode(out: Emitter, { source, from, to, string }: Text): string {
  return string ?? `${stringMakerOf(out, source)}.${source.isAscii ? "ascii" : "any"}(${from}, ${to})`;
}

export function wordsOf(out: Emitter, { source }: Text): string {
  return out.hoist(`${stringMakerOf(out, source)}.words`, "words");
}

function stringMakerOf(out: Emitter, { bytes, builder }: TextSource): string {
  return out.hoist(builder ? `${builder}.strings` : `text.stringMakerOf(${bytes})`, "strings");
}

/** For an operand of a built-in: a real value whose conversion runs no code of the user's. */
export function operand(out: Emitter, value: Value): Real {
  const type = typeOf(value);
  if (type === undefined || type === "opaque") unsupported("an object where a primitive belongs");
  const code = realCode(out, value);
  return real(type, value.kind === "real" || value.kind === "constant" ? code : out.bind(code));
}

export function bound(out: Emitter, type: RealType, expression: string): Real {
  return real(type, out.bind(expression));
}

/** The result of an operation that throws for some operands. */
export function checked(out: Emitter, type: RealType, expression: string): Real {
  return real(type, out.bindChecked(expression));
}

/** For an operation that throws on `null` and `undefined`. */
export function present(out: Emitter, value: Value): Value {
  if (isGap(value)) unsupported("null or undefined where a value belongs");
  if (value.kind === "maybe") {
    out.bailIf(value.isGap);
    return present(out, value.present);
  }
  if ((value.kind === "real" || value.kind === "coded") && mayBeNullish(typeOf(value)))
    out.guard(`${realCode(out, value)} != null`);
  return value;
}

export function mayBeNullish(type: RealType | undefined): boolean {
  return type === "primitive" || type === "plain" || type === "opaque";
}

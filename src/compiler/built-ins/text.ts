// String methods on ranges of bytes. Each gives `undefined` for arguments that need the real string.

import type { Emitter } from "../code/emitter.js";
import { withCase } from "../values/built-text.js";
import { bound, wordsOf } from "../values/primitives.js";
import { type Constant, type List, newIdentity, type Text, type Value } from "../values/value.js";
import { sliceBounds, wholeNumber } from "./array-access.js";

/** A longer line runs as written. */
const LONGEST_SPLIT = 1 << 16;

const encoded = new WeakMap<Emitter, Map<string, Text>>();

/** A string as bytes, if it is that already or can be encoded now. */
export function asText(out: Emitter, value: Value | undefined): Text | undefined {
  if (value?.kind === "text") return value;
  if (value?.kind !== "constant" || typeof value.value !== "string" || !value.value.isWellFormed()) return undefined;
  const known = encoded.get(out) ?? new Map<string, Text>();
  encoded.set(out, known);
  if (!known.has(value.value)) {
    const bytes = out.scratch(`Buffer.from(${JSON.stringify(value.value)})`, "sought", "always");
    const length = Buffer.byteLength(value.value);
    known.set(value.value, {
      kind: "text",
      source: { bytes, isAscii: length === value.value.length },
      from: "0",
      to: String(length),
    });
  }
  return known.get(value.value);
}

/** The one argument of a search, if it is a constant that is not empty. */
function soughtIn(out: Emitter, args: readonly Value[], most = 1): Text | undefined {
  const sought = args.length <= most && args[0]?.kind === "constant" ? asText(out, args[0]) : undefined;
  return sought?.to === "0" ? undefined : sought;
}

/** For a part of a string, which is not made of the same pieces. */
function rangeOf({ kind, source, from, to }: Text): Text {
  return { kind, source, from, to };
}

function range({ source, from, to }: Text): string {
  return `${source.bytes}, ${from}, ${to}`;
}

function wordRange(out: Emitter, text: Text): string {
  return `${text.source.bytes}, ${wordsOf(out, text)}, ${text.from}, ${text.to}`;
}

export function numberIn(out: Emitter, text: Text, parser: "toNumber" | "toFloat" | "toInteger", more = ""): Value {
  return bound(out, "number", `text.${parser}(${wordRange(out, text)}${more})`);
}

export function unitsOf(out: Emitter, text: Text): string {
  return out.bind(
    text.source.isAscii ? `${text.to} - ${text.from}` : `text.units(${wordsOf(out, text)}, ${text.from}, ${text.to})`,
    "length",
  );
}

function byteAfter(out: Emitter, { source, from, to }: Text, length: string, units: string): string {
  if (units === "0") return from;
  if (source.isAscii) return out.bind(`${from} + ${units}`, "at");
  // Where there are as many units as bytes, it is ASCII after all.
  const isAscii = `${length} === ${to} - ${from}`;
  const at = out.bind(`${isAscii} ? ${from} + ${units} : text.afterUnits(${source.bytes}, ${from}, ${units})`, "at");
  out.guard(`${at} >= 0`);
  return at;
}

/** Between two positions that lie in the text, in order. */
export function between(out: Emitter, text: Text, length: string, start: string, end: string | undefined): Text {
  return {
    ...rangeOf(text),
    from: byteAfter(out, text, length, start),
    to: end === undefined ? text.to : byteAfter(out, text, length, end),
  };
}

export function positionOf(out: Emitter, text: Text, found: string): Value {
  const { isAscii } = text.source;
  return bound(
    out,
    "int",
    `${found} < 0 ? -1 : ${isAscii ? `${found} - ${text.from}` : `text.units(${wordsOf(out, text)}, ${text.from}, ${found})`}`,
  );
}

function clamped(out: Emitter, position: Value, length: string): string {
  return out.bind(`Math.min(Math.max(${wholeNumber(out, position)}, 0), ${length})`, "at");
}

type Method = (out: Emitter, text: Text, args: readonly Value[]) => Value | undefined;

export const TEXT_METHODS: Readonly<Record<string, Method>> = {
  toString: (_: Emitter, text: Text) => text,

  slice(out, text, args) {
    const length = unitsOf(out, text);
    const [start, end] = sliceBounds(out, length, args);
    return between(out, text, length, start, args.length > 1 ? end : undefined);
  },

  substring(out, text, args) {
    if (args.length === 0) return text;
    const length = unitsOf(out, text);
    const [a, b] = args.map((position) => clamped(out, position, length));
    return b
      ? between(out, text, length, out.bind(`Math.min(${a}, ${b})`, "at"), out.bind(`Math.max(${a}, ${b})`, "end"))
      : between(out, text, length, a, b);
  },

  indexOf(out, text, args) {
    const sought = soughtIn(out, args, 2);
    if (!sought) return undefined;
    const length = unitsOf(out, text);
    const rest = args.length > 1 ? between(out, text, length, clamped(out, args[1], length), undefined) : text;
    return positionOf(out, text, out.bind(`text.find(${wordRange(out, rest)}, ${sought.source.bytes})`, "found"));
  },

  lastIndexOf(out, text, args) {
    const sought = soughtIn(out, args);
    return sought && positionOf(out, text, out.bind(`text.findLast(${range(text)}, ${sought.source.bytes})`, "found"));
  },

  includes(out, text, args) {
    const sought = soughtIn(out, args);
    return sought && bound(out, "boolean", `text.find(${wordRange(out, text)}, ${sought.source.bytes}) >= 0`);
  },

  startsWith(out, { source, from, to }, args) {
    const sought = soughtIn(out, args);
    return (
      sought &&
      bound(
        out,
        "boolean",
        `${to} - ${from} >= ${sought.to} && text.isAt(${source.bytes}, ${from}, ${sought.source.bytes})`,
      )
    );
  },

  endsWith(out, { source, from, to }, args) {
    const sought = soughtIn(out, args);
    const at = `${to} - ${sought?.to}`;
    return (
      sought && bound(out, "boolean", `${at} >= ${from} && text.isAt(${source.bytes}, ${at}, ${sought.source.bytes})`)
    );
  },

  charCodeAt(out, text, [position]) {
    if (!text.source.isAscii || !position) return undefined;
    const at = wholeNumber(out, position);
    return bound(
      out,
      "number",
      `${at} >= 0 && ${at} < ${unitsOf(out, text)} ? ${text.source.bytes}[${text.from} + ${at}] : NaN`,
    );
  },

  trimStart: (out, text) => ({ ...rangeOf(text), from: out.bind(`text.trimmedStart(${range(text)})`, "from") }),
  trimEnd: (out, text) => ({ ...rangeOf(text), to: out.bind(`text.trimmedEnd(${range(text)})`, "to") }),
  trim: (out, text) => TEXT_METHODS.trimEnd(out, TEXT_METHODS.trimStart(out, text, []) as Text, []),

  toLowerCase: (out, text) => withCase(out, text, "toLowerCase"),
  toUpperCase: (out, text) => withCase(out, text, "toUpperCase"),

  split(out, text, args) {
    const separator = soughtIn(out, args);
    if (!separator) return undefined;
    if (separator.to !== "1")
      return parts(
        out,
        text,
        (cuts) => `text.splitAtText(${wordRange(out, text)}, ${separator.source.bytes}, ${cuts})`,
      );
    const byte = ((args[0] as Constant).value as string).charCodeAt(0);
    return parts(
      out,
      text,
      (cuts) => `text.splitAtByte(${wordsOf(out, text)}, ${text.from}, ${text.to}, ${byte}, ${cuts})`,
      true,
    );
  },
};

/** @param touch whether one cut both ends a part and begins the next */
export function parts(
  out: Emitter,
  text: Text,
  cutting: (cuts: string) => string,
  touch = false,
): List & { readonly cuts: string } {
  const cuts = out.scratch(`new Int32Array(${(touch ? 1 : 2) * (LONGEST_SPLIT + 8)})`, "cuts", "always");
  out.guard(`${text.to} - ${text.from} <= ${LONGEST_SPLIT}`);
  // It stays if any cut is read, since that reader has first compared its number with the count.
  const length = out.bind(cutting(cuts), "parts");
  const item = (index: string): Text => ({
    ...rangeOf(text),
    from: out.bind(touch ? `${cuts}[${index}] + 1` : `${cuts}[2 * ${index}]`, "from"),
    to: out.bind(touch ? `${cuts}[${index} + 1]` : `${cuts}[2 * ${index} + 1]`, "to"),
  });
  return { kind: "list", identity: newIdentity(out.depth), length, item, cuts };
}

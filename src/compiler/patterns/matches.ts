// What a regular expression gives for a range of bytes. Each function gives `undefined` if the built-in has to do it.

import { parts, positionOf } from "../built-ins/text.js";
import { type Emitter, literal } from "../code/emitter.js";
import { attempt } from "../code/flow.js";
import { built } from "../values/built-text.js";
import { newComposite } from "../values/composites.js";
import { realCode, wordsOf } from "../values/primitives.js";
import { type List, NO_PROTOTYPE, newIdentity, type Text, UNDEFINED, type Value } from "../values/value.js";

import { classOf, MatcherWriter } from "./matcher.js";
import { optionalGroups, type Repeat, termsOf } from "./terms.js";

/** A method of a string whose first argument is a pattern. */
export function callWithPattern(
  out: Emitter,
  text: Text,
  name: string,
  pattern: RegExp,
  others: readonly Value[],
): Value | undefined {
  if (others.length === 0 && name === "split") return splitByPattern(out, text, pattern);
  if (others.length === 0 && name === "match") return (pattern.global ? everyMatch : firstMatch)(out, text, pattern);
  const replacesAll = others.length === 1 && name.startsWith("replace") && pattern.global;
  return replacesAll ? withEveryMatchReplaced(out, text, pattern, others[0]) : undefined;
}

/** `exec`, and `match` without the flag `g`. */
export function firstMatch(out: Emitter, text: Text, pattern: RegExp): Value | undefined {
  const terms = attempt(() => termsOf(pattern));
  if (!terms || terms.names.includes("__proto__")) return undefined;
  const { whole, names } = terms;
  const cuts = out.scratch(`new Int32Array(${2 * names.length})`, "cuts", "always");
  const search = new MatcherWriter(out, pattern.flags, cuts).search(whole);
  // It stays if any cut is read, since that reader has first asked whether there is a match.
  const isGap = out.bind(`!${search}(${wordsOf(out, text)}, ${text.from}, ${text.from}, ${text.to})`, "isNull");
  const optional = optionalGroups(whole);
  const item = (index: string): Value => {
    const [from, to] = [out.bind(`${cuts}[2 * ${index}]`, "from"), out.bind(`${cuts}[2 * ${index} + 1]`, "to")];
    const present: Text = { kind: "text", source: text.source, from, to };
    const isAlwaysSet = /^\d+$/.test(index) ? !optional.includes(Number(index)) : optional.length === 0;
    return isAlwaysSet ? present : { kind: "maybe", gap: undefined, isGap: `(${to} < 0)`, present };
  };
  const named = names.flatMap((name, group) => (name ? [[name, item(String(group))] as const] : []));
  const groups = named.length > 0 ? newComposite(out, NO_PROTOTYPE, named) : UNDEFINED;
  const members: List["members"] = {
    groups: () => groups,
    input: () => text,
    index: () => positionOf(out, text, out.bind(`${cuts}[0]`, "found")),
  };
  const present: List = { kind: "list", identity: newIdentity(out.depth), length: String(names.length), item, members };
  return { kind: "maybe", gap: null, isGap, present };
}

function splitByPattern(out: Emitter, text: Text, pattern: RegExp): ReturnType<typeof parts> | undefined {
  const only = loneClass(pattern);
  return only && cut(out, text, pattern, only, only.most === 1 ? "splitAtEach" : "splitAtRuns");
}

/** `match` with the flag `g`. */
function everyMatch(out: Emitter, text: Text, pattern: RegExp): Value | undefined {
  const only = loneClass(pattern);
  if (only?.most !== Infinity) return undefined;
  const present = cut(out, text, pattern, only, "runs");
  return { kind: "maybe", gap: null, isGap: `(${present.length} === 0)`, present };
}

/** `replace` with the flag `g`, by a constant in which nothing is substituted. */
function withEveryMatchReplaced(out: Emitter, text: Text, pattern: RegExp, by: Value): Value | undefined {
  const separator = by.kind === "constant" ? by.value : undefined;
  if (typeof separator !== "string" || !/^[ -#%-~]*$/.test(separator)) return undefined;
  const kept = splitByPattern(out, text, pattern);
  if (!kept) return undefined;
  const operands = `${wordsOf(out, text)}, ${kept.cuts}, ${kept.length}, ${literal(separator)}`;
  const string = `${realCode(out, text)}.replace(${out.constant(pattern, "pattern")}, ${literal(separator)})`;
  return built(out, [{ method: "joined", operands, isAscii: text.source.isAscii }], string);
}

/** If a pattern is one character of some class, or a run of them. */
function loneClass(pattern: RegExp): Repeat | undefined {
  const [[only, ...after] = [], ...others] = attempt(() => termsOf(pattern))?.whole.options ?? [];
  if (only?.kind !== "repeat" || after.length + others.length > 0 || only.isLazy) return undefined;
  return only.least === 1 && (only.most === 1 || only.most === Infinity) ? only : undefined;
}

function cut(out: Emitter, text: Text, { flags }: RegExp, { atom }: Repeat, method: string): ReturnType<typeof parts> {
  const table = classOf(out, atom, flags);
  return parts(out, text, (cuts) => `${table}.${method}(${wordsOf(out, text)}, ${text.from}, ${text.to}, ${cuts})`);
}

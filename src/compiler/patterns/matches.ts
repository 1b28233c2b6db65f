// What a regular expression gives for a range of bytes. Each function gives `undefined` if the built-in has to do it.

import { parts, positionOf } from "../built-ins/text.js";
import type { Emitter } from "../code/emitter.js";
import { attempt } from "../code/flow.js";
import { newComposite } from "../values/composites.js";
import { wordsOf } from "../values/primitives.js";
import { type List, NO_PROTOTYPE, newIdentity, type Text, UNDEFINED, type Value } from "../values/value.js";

import { classOf, MatcherWriter } from "./matcher.js";
import { optionalGroups, termsOf } from "./terms.js";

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

/** `split` and global `match`, where the pattern is one character of some class, or a run of them. */
export function cutByPattern(out: Emitter, text: Text, name: "split" | "match", pattern: RegExp): Value | undefined {
  const [[only, ...after] = [], ...others] = attempt(() => termsOf(pattern))?.whole.options ?? [];
  if (only?.kind !== "repeat" || after.length + others.length > 0 || only.least !== 1 || only.isLazy) return undefined;
  if (only.most !== Infinity && (only.most !== 1 || name === "match")) return undefined;
  const table = classOf(out, only.atom, pattern.flags);
  const method = name === "match" ? "runs" : only.most === 1 ? "splitAtEach" : "splitAtRuns";
  const present = parts(
    out,
    text,
    (cuts) => `${table}.${method}(${wordsOf(out, text)}, ${text.from}, ${text.to}, ${cuts})`,
  );
  return name === "match" ? { kind: "maybe", gap: null, isGap: `(${present.length} === 0)`, present } : present;
}

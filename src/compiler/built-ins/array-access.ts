// An array is a tuple, whose items are variables, or a list, whose items a loop goes through.

import { type Emitter, unsupported } from "../code/emitter.js";
import { branch, type Region, region } from "../code/flow.js";
import { countedLoop } from "../code/loops.js";
import { itemsOf, newTuple } from "../values/composites.js";
import { newList } from "../values/lists.js";
import { bound, isNumeric, operand, present, typeOf } from "../values/primitives.js";
import {
  type Composite,
  constant,
  isTuple,
  type List,
  newIdentity,
  real,
  UNDEFINED,
  type Value,
} from "../values/value.js";
import { capturedItems } from "./captured.js";
import { entryOf, knownTable } from "./tables.js";

export type AnyArray = Composite | List;

/** A captured array of up to this length is gone through item by item, as constants. */
const LONGEST_CONSTANT_TUPLE = 8;

/** The value as an array. A row in which it is something else runs as written. */
export function listOf(out: Emitter, given: Value): AnyArray {
  const value = present(out, given);
  if (value.kind === "list" || isTuple(value)) return value;
  // These stand for real arrays, which a copy must not replace.
  const identity = { ...newIdentity(-1), isShared: true, isFrozen: true };
  if (value.kind === "real" && value.type === "plain") {
    out.guard(`Array.isArray(${value.code})`);
    return {
      kind: "list",
      identity,
      length: `${value.code}.length`,
      item: (index) => bound(out, "plain", `${value.code}[${index}]`),
    };
  }
  const captured = value.kind === "constant" ? capturedItems(out, value.value) : undefined;
  if (captured === undefined) unsupported("going through what is not known to be an array");
  const { items, type } = captured;
  if (items.length <= LONGEST_CONSTANT_TUPLE && Array.isArray(items))
    return { ...newTuple(out, items.map(constant)), identity };
  const table = knownTable(out, items, type);
  return { kind: "list", identity, length: String(items.length), item: (index) => entryOf(table, index) };
}

export function lengthOf(out: Emitter, array: AnyArray): Value {
  return array.kind === "list" ? bound(out, "int", array.length) : constant(itemsOf(out.state, array).length);
}

/** `array[index]`, for any number. */
export function itemAt(out: Emitter, array: AnyArray, index: Value): Value {
  if (array.kind === "composite" && index.kind === "constant")
    return itemsOf(out.state, array)[index.value as number] ?? UNDEFINED;
  const list = array.kind === "list" ? array : copied(out, array);
  const at = operand(out, index).code;
  const isWhole = index.kind === "constant" && Number.isInteger(index.value) && (index.value as number) >= 0;
  const isThere = `${isWhole ? "" : `${at} >>> 0 === ${at} && `}${at} < ${list.length}`;
  return branch(
    out,
    isThere,
    () => list.item(isWhole ? at : out.bind(`${at} | 0`, "at"), false),
    () => UNDEFINED,
  );
}

function copied(out: Emitter, tuple: Composite): List {
  const list = newList(out);
  appendAll(out, list, tuple);
  return list;
}

/** Writes a round for each item. Returns the value that a round jumps to `end` with, or else that of `whenDone`. */
export function eachItem(
  out: Emitter,
  array: AnyArray,
  round: (item: Value, index: Value, end: Region) => void,
  whenDone: () => Value = () => UNDEFINED,
): Value {
  if (array.kind === "list") {
    return countedLoop(
      out,
      array.length,
      (index, end) => round(array.item(index, true), real("int", index), end),
      whenDone,
    );
  }
  return region(out, "items", (end) => {
    const { length } = itemsOf(out.state, array);
    for (let at = 0; at < length; at++) round(itemsOf(out.state, array)[at], constant(at), end);
    return itemsOf(out.state, array).length === length
      ? whenDone()
      : unsupported("an array that grows while it is read");
  });
}

export function appendAll(out: Emitter, { growth }: List, items: AnyArray): void {
  if (items.kind === "list" && items.growth === growth) unsupported("an array that is added to itself");
  eachItem(out, items, (item) => growth?.push(item));
}

/** An array literal. It is a tuple unless a list is spread into it. */
export function arrayOf(out: Emitter, parts: readonly (Value | { readonly spread: Value })[]): AnyArray {
  const flat = parts.flatMap((part) =>
    "spread" in part && isTuple(part.spread) ? itemsOf(out.state, part.spread) : [part],
  );
  if (flat.every((part) => "kind" in part)) return newTuple(out, flat);
  const list = newList(out);
  for (const part of flat) {
    if ("spread" in part) appendAll(out, list, listOf(out, part.spread));
    else list.growth.push(part);
  }
  return list;
}

/** Where `slice` begins and ends in something of a length, as code. */
export function sliceBounds(out: Emitter, length: string, [from, to]: readonly Value[]): [string, string] {
  const within = (position: Value | undefined, unset: string): string => {
    if (position === undefined || (position.kind === "constant" && position.value === undefined)) return unset;
    const at = wholeNumber(out, position);
    if (at === "0") return at;
    const isAhead = position.kind === "constant" && (position.value as number) >= 0;
    return out.bind(
      isAhead
        ? `Math.min(${at}, ${length})`
        : `${at} < 0 ? Math.max(${length} + ${at}, 0) : Math.min(${at}, ${length})`,
      "at",
    );
  };
  const start = within(from, "0");
  return [start, to === undefined ? length : out.bind(`Math.max(${start}, ${within(to, length)})`, "end")];
}

/** The code of a position. A row in which it is no 32-bit integer runs as written. */
export function wholeNumber(out: Emitter, position: Value): string {
  if (!isNumeric(typeOf(position))) unsupported("a position that is no number");
  const { code, type } = operand(out, position);
  if (type === "int") return code;
  out.guard(`(${code} | 0) === ${code}`);
  return out.bind(`${code} | 0`, "at");
}

export function sliceOfArray(out: Emitter, array: AnyArray, args: readonly Value[]): AnyArray {
  if (array.kind === "composite" && args.every((each) => each.kind === "constant" && typeof each.value === "number")) {
    return newTuple(out, itemsOf(out.state, array).slice(...args.map((each) => (each as { value: number }).value)));
  }
  const source = array.kind === "list" ? array : copied(out, array);
  const [from, to] = sliceBounds(out, out.bind(source.length, "length"), args);
  const list = newList(out);
  countedLoop(out, out.bind(`${to} - ${from}`, "length"), (index) =>
    list.growth.push(source.item(out.bind(`${from} + ${index}`, "at"), true)),
  );
  return list;
}

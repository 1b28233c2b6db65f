import { type Emitter, literal, unsupported } from "../code/emitter.js";
import { builtLeaves, builtSource } from "./built-text.js";
import { fieldsOf, newComposite } from "./composites.js";
import { isPrimitive, joinTypes, realCode, typeOf, typeOfConstant } from "./primitives.js";
import {
  constant,
  type GapValue,
  type Identity,
  type InputColumn,
  isGap,
  isVirtualObject,
  MISSING,
  type RealType,
  real,
  type Table,
  type TextSource,
  type Value,
} from "./value.js";

/**
 * How any of several values is kept in the same few variables, its leaves. That is needed where paths meet, from one round of a
 * loop to the next, for the items of an array and for a fold's combiners. Values must be snapshots.
 */
export type Layout =
  | { readonly kind: "fixed"; readonly value: Value }
  | { readonly kind: "real"; readonly type: RealType }
  | { readonly kind: "int64" }
  | { readonly kind: "text"; readonly source: TextSource }
  /** Text from several places is copied to the builder. */
  | { readonly kind: "built"; readonly isAscii: boolean }
  | { readonly kind: "coded"; readonly table: Table }
  | { readonly kind: "words"; readonly words: readonly string[] }
  | { readonly kind: "maybe"; readonly gap: GapValue; readonly present: Layout }
  | { readonly kind: "date"; readonly identity: Identity }
  | CompositeLayout
  /** A row of an input column is kept as its index. */
  | { readonly kind: "row"; readonly input: InputColumn; readonly apart: () => Layout };

interface CompositeLayout {
  readonly kind: "composite";
  readonly prototype: object;
  readonly fields: ReadonlyMap<string, Layout>;
  readonly identity: Identity;
}

const NO_CHANGES = new Map();

/** @param keepsLists whether an array that the user's code made may be kept by reference. A loop's next round would overwrite it. */
export function layoutOf(value: Value, keepsLists = false): Layout {
  if (isVirtualObject(value) && value.source) {
    return { kind: "row", input: value.source.input, apart: () => layoutOf({ ...value, source: undefined }) };
  }
  switch (value.kind) {
    case "constant":
      return { kind: "fixed", value };
    case "real":
      return { kind: "real", type: value.type };
    case "int64":
      return { kind: "int64" };
    case "text":
      return value.source.builder && value.string
        ? { kind: "built", isAscii: value.source.isAscii }
        : { kind: "text", source: value.source };
    case "coded":
      return { kind: "coded", table: value.table };
    case "maybe":
      return { kind: "maybe", gap: value.gap, present: layoutOf(value.present, keepsLists) };
    case "date":
      return { kind: "date", identity: value.identity };
    case "composite": {
      const fields = new Map(fieldsOf(NO_CHANGES, value).map(([name, each]) => [name, layoutOf(each, keepsLists)]));
      return { kind: "composite", prototype: value.prototype, fields, identity: value.identity };
    }
    default:
      return keepsLists && value.kind === "list"
        ? { kind: "fixed", value }
        : unsupported(`a ${value.kind} that is kept`);
  }
}

/** The narrowest layout that holds the values of both. */
export function joinLayouts(a: Layout, b: Layout): Layout {
  if (a.kind === "fixed" && b.kind === "fixed" && isSameConstant(a.value, b.value)) return a;
  const gapped = [a, b].filter((each) => gapOf(each) !== undefined);
  if (gapped.length > 0) {
    // Only the outermost gap can be a missing field.
    const gaps = gapped.map((each) => gapOf(each)?.value as GapValue);
    const gap = gaps.includes(MISSING) ? MISSING : gaps[0];
    const present = [a, b].flatMap((each) =>
      gapOf(each)?.value === gap && gapped.includes(each) ? presentOf(each) : [each],
    );
    return { kind: "maybe", gap, present: present.reduce(joinLayouts) };
  }
  if (a.kind === "row" && b.kind === "row" && a.input === b.input) return a;
  if (a.kind === "row") return joinLayouts(a.apart(), b);
  if (b.kind === "row") return joinLayouts(a, b.apart());
  if (a.kind === "composite" && b.kind === "composite") return joinComposites(a, b);
  if (a.kind === "date" && b.kind === "date") return { kind: "date", identity: joinIdentities(a.identity, b.identity) };
  if (a.kind === "text" && b.kind === "text" && a.source === b.source) return a;
  if (a.kind === "coded" && b.kind === "coded" && a.table === b.table) return a;
  if (holdsInt64(a) && holdsInt64(b)) return { kind: "int64" };
  const [some, more] = [wordsOf(a), wordsOf(b)];
  if (some && more) return { kind: "words", words: [...new Set([...some, ...more])] };
  const areAscii = [a, b].map(asciiOfText);
  if (!areAscii.includes(undefined)) return { kind: "built", isAscii: areAscii.every(Boolean) };
  return { kind: "real", type: joinTypes(realTypeOf(a), realTypeOf(b)) };
}

function isSameConstant(a: Value, b: Value): boolean {
  return a === b || (a.kind === "constant" && b.kind === "constant" && Object.is(a.value, b.value));
}

function gapOf(layout: Layout): { readonly value: unknown } | undefined {
  if (layout.kind === "maybe") return { value: layout.gap };
  return layout.kind === "fixed" && isGap(layout.value) ? layout.value : undefined;
}

function presentOf(layout: Layout): Layout[] {
  return layout.kind === "maybe" ? [layout.present] : [];
}

function constantOf(layout: Layout): unknown {
  return layout.kind === "fixed" && layout.value.kind === "constant" ? layout.value.value : undefined;
}

function holdsInt64(layout: Layout): boolean {
  const value = constantOf(layout);
  return layout.kind === "int64" || (typeof value === "bigint" && Number.isSafeInteger(Number(value)));
}

function wordsOf(layout: Layout): readonly string[] | undefined {
  const value = constantOf(layout);
  return layout.kind === "words" ? layout.words : typeof value === "string" ? [value] : undefined;
}

/** Whether its strings are ASCII, if they are bytes or constants. */
function asciiOfText(layout: Layout): boolean | undefined {
  if (layout.kind === "text") return layout.source.isAscii;
  if (layout.kind === "built") return layout.isAscii;
  const words = wordsOf(layout);
  return words?.every((word) => word.isWellFormed())
    ? words.every((word) => Buffer.byteLength(word) === word.length)
    : undefined;
}

function realTypeOf(layout: Layout): RealType {
  if (layout.kind === "real") return layout.type;
  if (layout.kind === "coded") return layout.table.type;
  if (layout.kind === "text" || layout.kind === "built" || layout.kind === "words") return "string";
  if (layout.kind === "int64") return "primitive";
  return (layout.kind === "fixed" && typeOf(layout.value)) || unsupported("values of different shapes");
}

function joinComposites(a: CompositeLayout, b: CompositeLayout): Layout {
  const [longer, shorter] = (a.fields.size >= b.fields.size ? [a, b] : [b, a]).map(({ fields }) => [...fields.keys()]);
  const isInOrder = longer.filter((name) => shorter.includes(name)).join("\0") === shorter.join("\0");
  const mayDiffer = a.prototype !== Array.prototype;
  if (a.prototype !== b.prototype || !isInOrder || (!mayDiffer && longer.length !== shorter.length)) {
    unsupported("objects of different shapes");
  }
  const missing: Layout = { kind: "fixed", value: constant(MISSING) };
  const fields = new Map(
    longer.map((name) => [name, joinLayouts(a.fields.get(name) ?? missing, b.fields.get(name) ?? missing)]),
  );
  return { kind: "composite", prototype: a.prototype, fields, identity: joinIdentities(a.identity, b.identity) };
}

function joinIdentities(a: Identity, b: Identity): Identity {
  const origins = new Set([...a.origins, ...b.origins]);
  return { origins, depth: Math.min(a.depth, b.depth), isShared: a.isShared || b.isShared, isFrozen: true };
}

const prototypeIds = new WeakMap<object, number>();
let prototypesSeen = 0;

export function prototypeId(prototype: object): number {
  if (!prototypeIds.has(prototype)) prototypeIds.set(prototype, prototypesSeen++);
  return prototypeIds.get(prototype) as number;
}

/** Equal for layouts that keep their values in the same way. */
export function describeLayout(layout: Layout): string {
  switch (layout.kind) {
    case "fixed":
      return layout.value.kind === "constant" && isPrimitive(typeOfConstant(layout.value.value))
        ? literal(layout.value.value)
        : "fixed";
    case "real":
      return layout.type;
    case "words":
      return JSON.stringify(layout.words);
    case "built":
      return layout.isAscii ? "built ASCII" : "built";
    case "maybe":
      return `${String(layout.gap)} or ${describeLayout(layout.present)}`;
    case "composite": {
      const fields = Array.from(layout.fields, ([name, each]) => `${literal(name)}: ${describeLayout(each)}`);
      return `${prototypeId(layout.prototype)}{${fields}}${layout.identity.isShared ? " shared" : ""}`;
    }
    case "date":
      return layout.identity.isShared ? "shared date" : "date";
    default:
      return layout.kind;
  }
}

/** The type of each leaf. */
export function leafTypesOf(layout: Layout): RealType[] {
  switch (layout.kind) {
    case "fixed":
      return [];
    case "real":
      return [layout.type];
    case "int64":
    case "date":
      return ["number"];
    case "text":
      return ["int", "int"];
    case "built":
      return ["int", "int", "string"];
    case "maybe":
      return ["boolean", ...leafTypesOf(layout.present)];
    case "composite":
      return [...layout.fields.values()].flatMap(leafTypesOf);
    default:
      return ["int"];
  }
}

/** What a leaf holds under a gap. It has the leaf's type, so that V8 keeps the variable unboxed. */
function blankOf(type: RealType): string {
  return type === "int" || type === "number" ? "0" : type === "boolean" ? "false" : '""';
}

/** An expression for each leaf. */
export function leavesOf(out: Emitter, layout: Layout, value: Value): string[] {
  switch (layout.kind) {
    case "fixed":
      return [];
    case "real":
      return [realCode(out, value)];
    case "words":
      return [value.kind === "constant" ? String(layout.words.indexOf(value.value as string)) : mismatch()];
    case "built":
      return builtLeaves(out, value);
    case "maybe":
      return leavesOfMaybe(out, layout.gap, layout.present, value);
    case "row":
      return isVirtualObject(value) && value.source ? [value.source.index] : mismatch();
    case "text":
      return value.kind === "text" ? [value.from, value.to] : mismatch();
    case "composite": {
      const fields = new Map(value.kind === "composite" ? fieldsOf(NO_CHANGES, value) : mismatch());
      return [...layout.fields].flatMap(([name, each]) => leavesOf(out, each, fields.get(name) ?? constant(MISSING)));
    }
    default:
      return [value.kind === "constant" ? literal(Number(value.value)) : "code" in value ? value.code : mismatch()];
  }
}

function leavesOfMaybe(out: Emitter, gap: GapValue, present: Layout, value: Value): string[] {
  const blanks = leafTypesOf(present).map(blankOf);
  if (isGap(value) && value.value === gap) return ["true", ...blanks];
  if (value.kind !== "maybe" || value.gap !== gap) return ["false", ...leavesOf(out, present, value)];
  return [
    value.isGap,
    ...leavesOf(out, present, value.present).map((leaf, at) => `(${value.isGap} ? ${blanks[at]} : ${leaf})`),
  ];
}

function mismatch(): never {
  return unsupported("values of different shapes");
}

/**
 * The value that some leaves hold. It takes its own from the front of the list.
 * @param depthOf for an object that was made at some depth of loops, the depth at which it now counts as made
 */
export function valueIn(out: Emitter, layout: Layout, leaves: string[], depthOf = (depth: number) => depth): Value {
  const next = (): string => leaves.shift() as string;
  const copyOf = (identity: Identity): Identity => ({ ...identity, depth: depthOf(identity.depth), isFrozen: true });
  switch (layout.kind) {
    case "fixed":
      return layout.value;
    case "real":
      return real(layout.type, next());
    case "int64":
      return { kind: "int64", code: next() };
    case "text":
      return { kind: "text", source: layout.source, from: next(), to: next() };
    case "built":
      return { kind: "text", source: builtSource(out, layout.isAscii), from: next(), to: next(), string: next() };
    case "coded":
      return { kind: "coded", table: layout.table, code: next() };
    case "words": {
      const table: Table = { name: out.constant(layout.words, "words"), type: "string", known: layout.words };
      return { kind: "coded", table, code: next() };
    }
    case "maybe":
      return { kind: "maybe", gap: layout.gap, isGap: next(), present: valueIn(out, layout.present, leaves, depthOf) };
    case "date":
      return { kind: "date", code: next(), identity: copyOf(layout.identity) };
    case "composite": {
      const fields = Array.from(layout.fields, ([name, each]) => [name, valueIn(out, each, leaves, depthOf)] as const);
      return newComposite(out, layout.prototype, fields, copyOf(layout.identity));
    }
    case "row":
      return frozen(layout.input.read(next()));
  }
}

/** Another reading of a row that has been read before. */
export function frozen(value: Value): Value {
  if (value.kind === "maybe") frozen(value.present);
  if (isVirtualObject(value)) value.identity.isFrozen = true;
  if (value.kind === "composite") for (const [, field] of fieldsOf(NO_CHANGES, value)) frozen(field);
  return value;
}

import type { Block } from "../code/block.js";

/**
 * What the compiler knows of a value. All but the first two are virtual: they are a few variables in the loop, and the thing
 * that they stand for is not allocated. A `code` is an expression that is cheap, cannot throw and needs no brackets.
 */
export type Value = Constant | Real | Int64 | Text | Coded | Maybe | DateValue | Composite | List | Closure;

/** A literal, or something that a function captured. */
export interface Constant {
  readonly kind: "constant";
  readonly value: unknown;
  /** For a method, the object that holds it. */
  readonly holder?: object | undefined;
  /** For a regular expression, that the code makes a new one each time. */
  readonly isLiteral?: boolean;
}

/**
 * An `int` is a number that 32 bits hold. Looking at a `plain` value runs no code. An `opaque` one might, so it is only passed on.
 */
export type RealType = "int" | "number" | "boolean" | "string" | "primitive" | "plain" | "opaque";

export interface Real {
  readonly kind: "real";
  readonly type: RealType;
  readonly code: string;
}

/** A bigint, as the safe integer that equals it. */
export interface Int64 {
  readonly kind: "int64";
  readonly code: string;
}

/** A string, as a range of UTF-8. */
export interface Text {
  readonly kind: "text";
  readonly source: TextSource;
  readonly from: string;
  readonly to: string;
  /** For one that a function made: what it was made of, and the variable that holds it as a real string. */
  readonly pieces?: readonly TextPiece[] | undefined;
  readonly string?: string | undefined;
}

/** A call of a `TextBuilder`. */
export interface TextPiece {
  readonly method: string;
  readonly operands: string;
  readonly isAscii: boolean;
}

export interface TextSource {
  readonly bytes: string;
  readonly isAscii: boolean;
  /** The `TextBuilder` that has the bytes, which the next batch will overwrite. */
  readonly builder?: string;
}

/** One of the few values of a table, by its number. A function of it can run once for each entry. */
export interface Coded {
  readonly kind: "coded";
  readonly table: Table;
  readonly code: string;
}

export interface Table {
  /** The variable that holds the entries. */
  readonly name: string;
  readonly type: RealType;
  /** The entries, unless they come with each batch. */
  readonly known?: readonly unknown[] | undefined;
  /** The variable that holds them as a column, if one does. */
  readonly column?: string | undefined;
}

/** The value of a field that an object lacks. */
export const MISSING: unique symbol = Symbol("missing");
export type GapValue = null | undefined | typeof MISSING;

/** `present` may be looked at only where `isGap` is false. */
export interface Maybe {
  readonly kind: "maybe";
  readonly gap: GapValue;
  readonly isGap: string;
  readonly present: Value;
}

/** What is known of which object a virtual one is. Without it, a copy could pass for the original. */
export interface Identity {
  /** The places that may have made it. Two objects with none in common are two objects. */
  readonly origins: ReadonlySet<object>;
  /** How many loops enclosed that place. */
  readonly depth: number;
  /** Whether other rows may hold it too. */
  readonly isShared: boolean;
  /** Set once it has been copied. A change would then reach only one of the two, so none is compiled. */
  isFrozen: boolean;
}

/** An object that is a row of one of the loop's input columns. */
export interface Source {
  readonly input: InputColumn;
  readonly index: string;
}

export interface InputColumn {
  /** The variable that holds it. */
  readonly name: string;
  read(index: string): Value;
}

interface VirtualObject {
  readonly identity: Identity;
  readonly source?: Source | undefined;
}

export interface DateValue extends VirtualObject {
  readonly kind: "date";
  /** Its milliseconds. */
  readonly code: string;
}

/** An object, or an array whose length is known. */
export interface Composite extends VirtualObject {
  readonly kind: "composite";
  readonly prototype: object;
  /** In the order of `Object.keys`. */
  readonly cells: Map<string, Cell>;
}

/** Stands for the prototype of an object that has none. */
export const NO_PROTOTYPE: object = Object.freeze(Object.create(null));

/** An array whose length only the loop knows. */
export interface List extends VirtualObject {
  readonly kind: "list";
  readonly length: string;
  /** Writes the code to read an item that is known to be there. `inTurn` says that each is read once, in a loop of its own. */
  item(index: string, inTurn: boolean): Value;
  /** For an array that the user's code made: the objects in it, and how to add to it. */
  readonly holds?: readonly Identity[];
  readonly growth?: Growth | undefined;
  /** Set for one that has more than its items, as a match has. A column could not stand for it. */
  readonly members?: Readonly<Record<string, () => Value>> | undefined;
}

export interface Growth {
  push(value: Value): void;
  /** Whether no code so far pushes to it. */
  isAlwaysEmpty(): boolean;
  /** If one place pushes to it and nothing has read it: that place, and the item as it can be read there. */
  onlyPush(): { readonly place: Block; item(): Value } | undefined;
  /** The real array that holds its items, which must be numbers. */
  numbers(): string;
}

/** A function that the user's code makes. Calling it writes its body in place. */
export interface Closure {
  readonly kind: "closure";
  readonly tree: object;
  readonly isGenerator: boolean;
  invoke(args: readonly Value[], self: Value | undefined): Value;
}

/** A variable or a field. */
export interface Cell {
  readonly name: string;
  readonly initial: Value | undefined;
  /** The emitter's tick when it was made. */
  readonly born: number;
}

/** The cells that have been assigned to on the way to some place. One that holds nothing cannot be read. */
export type State = Map<Cell, Value | undefined>;

export function constant(value: unknown): Constant {
  return { kind: "constant", value };
}

export const UNDEFINED: Constant = constant(undefined);

export function real(type: RealType, code: string): Real {
  return { kind: "real", type, code };
}

export function newIdentity(depth: number): Identity {
  return { origins: new Set([{}]), depth, isShared: false, isFrozen: false };
}

export function isVirtualObject(value: Value): value is DateValue | Composite | List {
  return "identity" in value;
}

export function isTuple(value: Value): value is Composite & { readonly prototype: unknown[] } {
  return value.kind === "composite" && value.prototype === Array.prototype;
}

export function isGap(value: Value): value is Constant & { readonly value: GapValue } {
  return value.kind === "constant" && (value.value === null || value.value === undefined || value.value === MISSING);
}

export function mayBeOne(a: Identity, b: Identity): boolean {
  return [...a.origins].some((origin) => b.origins.has(origin));
}

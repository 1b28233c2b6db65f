// What an expression may evaluate to. The order of statements is ignored: a variable or a field holds all that is ever put in it.
import type { ArrowFunctionExpression, FunctionDeclaration, FunctionExpression } from "acorn";
import type { Primitive } from "../../../columns/column.js";

export type Value = Part | Made | Closure | Captured | Constant | typeof SOME_NUMBER;
export type Values = readonly Value[];

/** Any key that spells a number. */
export const ITEM = Symbol("item");
export const ANY_KEY = Symbol("any key");
export type Key = string | typeof ITEM | typeof ANY_KEY;

/** A number or a bigint. It is told from other primitives because, as a key, it names no field. */
export const SOME_NUMBER = { kind: "number" } as const;

export interface Constant {
  readonly kind: "constant";
  readonly value: Primitive;
}

/** An object or a function that exists before the function is called. */
export interface Captured {
  readonly kind: "captured";
  readonly value: object;
  /** Set if it is the driver's own, whose data may have changed since the workers got their copy. */
  readonly isLive: boolean;
}

export type FunctionNode = ArrowFunctionExpression | FunctionExpression | FunctionDeclaration;

export interface Closure {
  readonly kind: "closure";
  readonly node: FunctionNode;
  readonly scope: Scope;
}

export class Cell {
  readonly held = new Set<Value>();

  get values(): Values {
    return [...this.held];
  }
}

/** One call of a function, or all of its recursive calls. */
export interface Frame {
  readonly self: Cell;
  readonly returned: Cell;
  readonly yielded: Cell;
  /** In a constructor, the class. */
  readonly constructs: Captured | undefined;
}

export interface Scope {
  readonly variables: Map<string, Cell>;
  readonly outer: Scope | ((name: string) => Value | undefined);
  readonly frame: Frame;
  /** The text that the offsets of its syntax count in. */
  readonly source: string;
}

/** A piece of a function's text. */
export interface Excerpt {
  readonly source: string;
  readonly start: number;
  readonly end: number;
}

/** An argument, or what is reached from one by some keys. Two parts may be the same object. */
export class Part {
  readonly kind = "part";
  readonly children = new Map<string | typeof ITEM, Part>();
  readonly path: readonly (string | typeof ITEM)[];
  /** Whether it matters what it is, apart from its contents. */
  isSeen = false;
  /** What may look at all of it. A whole part stands for its own parts too. */
  wholeBy: Excerpt | undefined;

  constructor(path: Part["path"] = []) {
    this.path = path;
  }
}

function untracked(): Part {
  return Object.assign(new Part(), { wholeBy: { source: "", start: 0, end: 0 } });
}

/** A value that holds nothing of an argument but what is demanded whole. */
export const SOME_VALUE = untracked();
/** The same, for data that outlives the call. */
export const SOME_CAPTURED = untracked();

export type Shape = "object" | "array" | "iterator" | "promise" | "map" | "set";

/** All the objects that one expression makes. A map's items are its entries, and a promise's is its result. */
export class Made {
  readonly kind = "made";
  readonly shape: Shape;
  /** Set for an instance of a class of the user's. */
  readonly prototype: object | undefined;
  readonly fields = new Map<string, Cell>();
  readonly items = new Cell();
  readonly underAnyKey = new Cell();
  /** The parts whose fields were spread into it, but for the `hidden` ones. */
  readonly copied = new Cell();
  hidden: ReadonlySet<string> = new Set();
  /** Whether it was put where it is not followed, so that it may be changed unseen. */
  isLost = false;

  constructor(shape: Shape, prototype?: object) {
    this.shape = shape;
    this.prototype = prototype;
  }

  field(name: string): Cell {
    if (!this.fields.has(name)) this.fields.set(name, new Cell());
    return this.fields.get(name) as Cell;
  }

  get contents(): Values {
    return [...this.fields.values(), this.items, this.underAnyKey, this.copied].flatMap((cell) => cell.values);
  }
}

/** The arguments of a call. After a spread, positions are not known. */
export class Arguments {
  readonly listed: readonly Values[];
  readonly rest: Values;

  constructor(listed: readonly Values[] = [], rest: Values = []) {
    this.listed = listed;
    this.rest = rest;
  }

  at(position: number): Values {
    return this.listed[position] ?? this.rest;
  }

  from(position: number): Values {
    return [...this.listed.slice(position).flat(), ...this.rest];
  }

  /** Whether there may be one at this position. */
  reaches(position: number): boolean {
    return position < this.listed.length || this.rest.length > 0;
  }
}

export function isCallable(value: Value): boolean {
  return value.kind === "closure" || (value.kind === "captured" && typeof value.value === "function");
}

export function isNumeric(value: Value): boolean {
  return value.kind === "number" || (value.kind === "constant" && /^(number|bigint)$/.test(typeof value.value));
}

export function isPrimitive(value: Value): boolean {
  return value.kind === "number" || value.kind === "constant";
}

/** The keys that some values spell. */
export function keysOf(values: Values): Key[] {
  return values.map((each) =>
    each.kind === "constant" ? String(each.value) : each.kind === "number" ? ITEM : ANY_KEY,
  );
}

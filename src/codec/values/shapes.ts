import { hashString } from "../../keys/hash.js";
import { defineField, type Fields } from "../../support/fields.js";
import { type ByteReader, type ByteWriter, damagedBlock } from "../bytes.js";
import type { Values } from "../format.js";
import { type Builder, compileBuilder, compileSplitter, type Splitter } from "./shape-code.js";

/** An object with more fields than this is taken for a dictionary. */
export const MOST_FIELDS = 256;

/** Compiling costs as much as a few hundred rows do without it, and many shapes are seen only once. */
const ROWS_BEFORE_COMPILING = 200;

/** When the known shapes have this many names between them, all are forgotten. */
const MOST_NAMES_KNOWN = 50_000;

/** The field names of an object, in order, with the means to turn such objects into columns and back. */
export class Shape {
  readonly names: readonly string[];
  #header: Uint8Array | undefined;
  #splitter: Splitter | undefined;
  #builders: WeakMap<object, Builder> | undefined;
  #rowsSplit = 0;
  #rowsBuilt = 0;

  constructor(names: readonly string[]) {
    this.names = names;
  }

  /** The shape as a block holds it. */
  get header(): Uint8Array {
    this.#header ??= headerOf(this.names);
    return this.#header;
  }

  /** A column for each field, or `undefined` if some row may not have this shape and prototype. */
  trySplit(rows: Values, prototype: object): unknown[][] | undefined {
    if (this.#splitter === undefined) {
      if (this.#rowsSplit + rows.length < ROWS_BEFORE_COMPILING || !this.#fits(rows[rows.length - 1])) return undefined;
      this.#splitter = compileSplitter(this.names);
    }
    return this.#splitter(rows, prototype);
  }

  /** A column for each field, from rows that are known to have this shape and prototype. */
  split(rows: Values, prototype: object): unknown[][] {
    const columns = this.trySplit(rows, prototype);
    if (columns) return columns;
    if (this.#splitter === undefined) this.#rowsSplit += rows.length;
    return this.names.map((name) => rows.map((row) => (row as Fields)[name]));
  }

  build(columns: readonly Values[], count: number, prototype: object): unknown[] {
    let builder = this.#builders?.get(prototype);
    if (builder === undefined) {
      this.#rowsBuilt += count;
      if (this.#rowsBuilt < ROWS_BEFORE_COMPILING) {
        return Array.from({ length: count }, (_, row) => this.#buildOne(columns, row, prototype));
      }
      builder = compileBuilder(this.names, prototype);
      this.#builders ??= new WeakMap();
      this.#builders.set(prototype, builder);
    }
    return builder(columns, count);
  }

  #buildOne(columns: readonly Values[], row: number, prototype: object): object {
    const object: Fields = prototype === Object.prototype ? {} : Object.create(prototype);
    this.names.forEach((name, field) => {
      if (name in prototype) defineField(object, name, columns[field][row]);
      else object[name] = columns[field][row];
    });
    return object;
  }

  #fits(row: unknown): boolean {
    return typeof row === "object" && row !== null && !ArrayBuffer.isView(row) && this.hasNames(Object.keys(row));
  }

  hasNames(names: readonly string[]): boolean {
    const own = this.names;
    if (names.length !== own.length) return false;
    for (let i = 0; i < own.length; i++) if (names[i] !== own[i]) return false;
    return true;
  }
}

function headerOf(names: readonly string[]): Uint8Array {
  const json = JSON.stringify(names);
  const header = Buffer.alloc(8 + Buffer.byteLength(json));
  header.writeInt32LE(hashString(json), 0);
  header.writeUInt32LE(header.length - 8, 4);
  header.write(json, 8);
  return header;
}

/** A trie over field names. */
interface Branch {
  shape: Shape | undefined;
  next: Map<string, Branch> | undefined;
}

let root: Branch = { shape: undefined, next: undefined };
const byHash = new Map<number, Shape>();
let namesKnown = 0;

/** The shape with these names, if it has been met. */
export function knownShape(names: readonly string[]): Shape | undefined {
  let branch: Branch | undefined = root;
  for (let i = 0; i < names.length && branch !== undefined; i++) branch = branch.next?.get(names[i]);
  return branch?.shape;
}

export function shapeOf(names: readonly string[]): Shape {
  return knownShape(names) ?? addShape(names);
}

function addShape(names: readonly string[]): Shape {
  namesKnown += names.length;
  if (namesKnown > MOST_NAMES_KNOWN) {
    root = { shape: undefined, next: undefined };
    byHash.clear();
    namesKnown = names.length;
  }
  let branch = root;
  for (const name of names) {
    branch.next ??= new Map();
    const next = branch.next.get(name) ?? { shape: undefined, next: undefined };
    branch.next.set(name, next);
    branch = next;
  }
  branch.shape = new Shape(names);
  return branch.shape;
}

export function writeShape(shape: Shape, out: ByteWriter): void {
  out.raw(shape.header);
}

export function readShape(input: ByteReader): Shape {
  const hash = input.u32() | 0;
  const start = input.take(input.u32());
  const cached = byHash.get(hash);
  if (cached !== undefined && isAt(cached.header, input.bytes, start - 8)) return cached;
  const shape = shapeOf(parseNames(input.bytes.toString("utf8", start, input.at)));
  byHash.set(hash, shape);
  return shape;
}

function isAt(header: Uint8Array, bytes: Uint8Array, start: number): boolean {
  for (let i = 4; i < header.length; i++) if (header[i] !== bytes[start + i]) return false;
  return true;
}

function parseNames(json: string): string[] {
  try {
    const names: unknown = JSON.parse(json);
    if (Array.isArray(names) && names.every((name) => typeof name === "string")) return names;
  } catch {
    // Refused below, like any other text that is no list of names.
  }
  throw damagedBlock("its field names are garbled");
}

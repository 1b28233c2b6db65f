// The encoder works on columns, and knows no paths. When it meets or suspects a fault, this walks the rows to name it.
import { types } from "node:util";
import { ImmutableMark } from "../keys/kinds.js";
import { Refusal, show } from "../support/errors.js";
import type { Fields } from "../support/fields.js";
import { classify, type Form, UNENCODABLE } from "./classify.js";
import { DEEPEST_VALUE, Tag, type Values } from "./format.js";
import { ownClassOf } from "./values/own-constructor.js";
import { hiddenNamesOf } from "./values/stand-ins.js";

const MOST_STEPS_SHOWN = 12;

/** Well short of the most that a Set can hold. */
const MOST_REMEMBERED = 1 << 22;

/** Throws if a value holds a cycle, is too deep, or holds what cannot be encoded. */
export function checkColumns(columns: readonly Values[]): void {
  const walk = new Walk();
  columns.forEach((column, index) => {
    const root = columns.length === 2 ? ["key", "value"][index] : "row";
    for (const value of column) walk.check(value, root);
  });
}

export function checkValue(value: unknown): void {
  new Walk().check(value, "value");
}

export function unencodable(value: unknown, path?: string): Refusal {
  return refusal(value, path, reasonFor(value));
}

export function tooDeep(value: unknown, path?: string): Refusal {
  return refusal(
    value,
    path,
    `it lies too deep (arrays and objects may nest ${DEEPEST_VALUE} deep, Maps a third of that). Flatten the value`,
  );
}

function refusal(value: unknown, path: string | undefined, reason: string): Refusal {
  const where = path === undefined ? "" : `, at ${path},`;
  return new Refusal(
    "RDD_CANNOT_ENCODE",
    `${show(value)}${where} cannot be stored or sent between threads: ${reason}.`,
  );
}

function reasonFor(value: unknown): string {
  if (typeof value === "function")
    return "it is a function. Keep the data that it needs, or make it a method of a class";
  if (typeof value === "symbol") return "it is a symbol. Use a string";
  if (types.isPromise(value)) return "it is a promise. Use mapAsync, which awaits it";
  if (types.isWeakMap(value) || types.isWeakSet(value)) return "its entries cannot be listed. Use a Map or a Set";
  if (types.isSharedArrayBuffer(value)) return "a copy would not be shared. Use an ArrayBuffer";
  if (types.isBoxedPrimitive(value)) return "it is a boxed primitive. Use its valueOf()";
  const object = value as Fields;
  if (object[ImmutableMark.Collection]) return "it is a lazy sequence. Call toList() or toMap() on it";
  if (typeof object.next === "function") return "it is an iterator or a generator. Gather it with Array.from";
  return "its state is not in its fields. Keep the plain data that it is made from";
}

/** A field's name, an item's index, or a map's key. */
type Step = string | number | { key: unknown };

class Walk {
  readonly #path: Step[] = [];
  readonly #enclosing = new Set<unknown>();
  /** Without this, shared values would be walked once for every path to them. */
  readonly #sound = new Set<unknown>();
  #root = "";

  check(value: unknown, root: string): void {
    this.#root = root;
    this.#visit(value);
  }

  #visit(value: unknown): void {
    const form = classify(value);
    if (form === UNENCODABLE) throw unencodable(value, this.#where());
    if (form <= Tag.Binary || this.#sound.has(value)) return;
    if (this.#enclosing.has(value)) {
      throw refusal(value, this.#where(), "it contains itself. Break the cycle, with an id in place of the reference");
    }
    if (this.#path.length >= DEEPEST_VALUE) throw tooDeep(value, this.#where());
    this.#enclosing.add(value);
    for (const [step, part] of partsOf(value as object, form)) {
      this.#path.push(step);
      this.#visit(part);
      this.#path.pop();
    }
    this.#enclosing.delete(value);
    if (this.#sound.size === MOST_REMEMBERED) this.#sound.clear();
    this.#sound.add(value);
  }

  #where(): string {
    const steps = this.#path.slice(0, MOST_STEPS_SHOWN).map(describeStep).join("");
    return `${this.#root}${steps}${this.#path.length > MOST_STEPS_SHOWN ? "…" : ""}`;
  }
}

function describeStep(step: Step): string {
  if (typeof step === "object") return `.get(${show(step.key)})`;
  return typeof step === "string" && /^[a-z_$][\w$]*$/i.test(step) ? `.${step}` : `[${show(step)}]`;
}

function* partsOf(value: object, form: Form): Generator<[Step, unknown]> {
  const isImmutable = form >= Tag.ImmutableList;
  if (types.isMap(value) || (isImmutable && (ImmutableMark.Keyed in value || form === Tag.ImmutableRecord))) {
    for (const [key, item] of value as Iterable<[unknown, unknown]>) {
      yield ["keys", key];
      yield [{ key }, item];
    }
  } else if (isImmutable || Array.isArray(value) || types.isSet(value)) {
    let index = 0;
    for (const item of value as Iterable<unknown>) yield [index++, item];
  }
  if (!hasStoredFields(form)) return;
  const names = form === Tag.Error ? [...hiddenNamesOf(value), ...Object.keys(value)] : Object.keys(value);
  const namesClass = form === Tag.OwnConstructor && ownClassOf(value) !== undefined;
  for (const name of names) if (!namesClass || name !== "constructor") yield [name, (value as Fields)[name]];
}

function hasStoredFields(form: Form): boolean {
  const isObject = form === Tag.Object || form === Tag.Instance || form === Tag.Dictionary || form === Tag.BareObject;
  return isObject || form === Tag.Error || form === Tag.Subclass || form === Tag.OwnConstructor;
}

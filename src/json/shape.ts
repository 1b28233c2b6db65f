const DEEPEST = 12;
const MOST_FIELDS = 256;
/** An object that has had this many times as many names as it ever has at once is taken for a dictionary. */
const MOST_NAMES_FOR_EACH_FIELD = 6;

/** Nothing but null has been seen of an `"unknown"`, and an `"integer"` fits in 32 bits. */
export type JsonType = "unknown" | "integer" | "number" | "boolean" | "text" | "object" | "list" | "any";

export interface Field {
  readonly name: string;
  readonly shape: JsonShape;
  isOptional: boolean;
  /** The fields that have come right before it. */
  readonly follows: Set<Field>;
}

export function typeOf(value: unknown): JsonType {
  if (typeof value === "number") return Object.is(value | 0, value) && value !== -(2 ** 31) ? "integer" : "number";
  if (typeof value === "object") return value === null ? "unknown" : Array.isArray(value) ? "list" : "object";
  return typeof value === "string" ? "text" : "boolean";
}

/** What the values at one place in some lines have in common. It only ever widens. */
export class JsonShape {
  type: JsonType = "unknown";
  isNullable = false;
  /** Each object has some of these, in this order. */
  fields: Field[] = [];
  items: JsonShape | undefined;
  #mostFields = -1;
  readonly #depth: number;

  constructor(depth = 0) {
    this.#depth = depth;
  }

  /** How many shapes it is made of. */
  get size(): number {
    if (this.type === "any") return 1;
    return this.fields.reduce((size, { shape }) => size + shape.size, 1 + (this.items?.size ?? 0));
  }

  /** Takes in a value that `JSON.parse` gave. */
  widen(value: unknown): void {
    const type = typeOf(value);
    if (type === "unknown") this.isNullable = true;
    else if (this.type === "unknown") this.type = this.#depth < DEEPEST ? type : "any";
    else if (this.type !== type) this.type = isNumeric(type) && isNumeric(this.type) ? "number" : "any";
    if (type !== this.type) return;
    if (type === "object") this.#widenFields(value as Record<string, unknown>);
    if (type !== "list") return;
    this.items ??= new JsonShape(this.#depth + 1);
    for (const item of value as unknown[]) this.items.widen(item);
  }

  #widenFields(object: Record<string, unknown>): void {
    const names = Object.keys(object);
    const isFirst = this.#mostFields < 0;
    this.#mostFields = Math.max(this.#mostFields, names.length);
    const known = new Map(this.fields.map((field) => [field.name, field]));
    const own = names.map(
      (name): Field =>
        known.get(name) ?? { name, shape: new JsonShape(this.#depth + 1), isOptional: !isFirst, follows: new Set() },
    );
    const all = [...new Set([...this.fields, ...own])];
    const isDictionary = all.length > Math.min(MOST_FIELDS, MOST_NAMES_FOR_EACH_FIELD * (this.#mostFields + 1));
    // JavaScript puts the names that are indices first, wherever the text has them.
    const ordered = isDictionary || /^\d+$/.test(names[0] ?? "") ? undefined : inOrder(all, own);
    if (ordered === undefined) {
      // A line that does not fit is merely odd, but a part that does not would make its whole line so.
      if (this.#depth > 0 || isDictionary) this.type = "any";
      return;
    }
    this.fields = ordered;
    for (const field of ordered) field.isOptional ||= !Object.hasOwn(object, field.name);
    own.forEach((field, at) => {
      if (at > 0) field.follows.add(own[at - 1]);
      field.shape.widen(object[field.name]);
    });
  }
}

export const isNumeric = (type: JsonType): boolean => type === "integer" || type === "number";

/** An order of all the fields that agrees with `own` and with every earlier object, if there is one. */
function inOrder(all: readonly Field[], own: readonly Field[]): Field[] | undefined {
  const before = new Map(own.slice(1).map((field, at) => [field, own[at]]));
  const entered = new Set<Field>();
  const placed = new Set<Field>();
  function place(field: Field | undefined): boolean {
    if (field === undefined || placed.has(field)) return true;
    if (entered.has(field)) return false;
    entered.add(field);
    if (![...field.follows, before.get(field)].every(place)) return false;
    placed.add(field);
    return true;
  }
  return all.every(place) ? [...placed] : undefined;
}

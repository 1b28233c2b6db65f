import {
  anyColumn,
  type Column,
  constantColumn,
  isScalar,
  listColumn,
  nullableColumn,
  objectColumn,
  pickedColumn,
  scalarColumn,
  textColumn,
  tupleColumn,
} from "../../columns/column.js";
import { type Demand, demandOfField, demandOfItems } from "../../columns/demand.js";
import { gather, gatherFlags, gatherInts, itemsOfLists } from "../../columns/gather.js";
import { valuesOf } from "../../columns/values.js";
import type { Field } from "./metadata/fields.js";
import type { Entries } from "./pages/leaf-reader.js";
import type { Nesting, Shape } from "./shapes.js";
import type { Conversion } from "./values/conversion.js";

/** The places for a field's values: one in each row, or in each item of the innermost list above it. */
interface Slots {
  readonly count: number;
  /** That list's repeated field. An entry starts a slot if it starts one of its items. */
  readonly list?: Field;
  /** The slots that are wanted, if not all. */
  readonly chosen?: Int32Array | undefined;
  /** See `UnreadRows.read`. */
  readonly isGlance?: boolean | undefined;
}

export type EntriesOf = (leaf: Field) => Entries;

/** Puts columns together from the levels and values of their leaves, as in Dremel. */
export class Assembler {
  readonly #shape: Shape;
  readonly #creatorOf: (leaf: Field) => Conversion["create"];
  /** What has had a null stays nullable, so that the batches keep one type. */
  readonly #nullable = new Set<Shape>();

  constructor(shape: Shape, creatorOf: (leaf: Field) => Conversion["create"]) {
    this.#shape = shape;
    this.#creatorOf = creatorOf;
  }

  rows(entriesOf: EntriesOf, slots: Slots, demand: Demand): Column {
    return this.#build(this.#shape, entriesOf, slots, demand);
  }

  #build(shape: Shape, entriesOf: EntriesOf, slots: Slots, demand: Demand): Column {
    const length = slots.chosen?.length ?? slots.count;
    if (demand === "none" || shape.kind === "unwanted") return constantColumn(undefined, length);
    const part = (inner: Shape, wanted: Demand): Column => this.#build(inner, entriesOf, slots, wanted);
    switch (shape.kind) {
      case "null":
        return constantColumn(null, length);
      case "leaf":
        return leafValues(entriesOf(shape.field), shape.field, slots, this.#creatorOf(shape.field));
      case "entry":
        return tupleColumn([part(shape.key, "all"), part(shape.value, "all")]);
      case "struct": {
        const kept = [...shape.names.keys()].filter((at) => demandOfField(demand, shape.names[at]) !== "none");
        const names = kept.length === shape.names.length ? shape.names : kept.map((at) => shape.names[at]);
        const fields = kept.map((at) => part(shape.fields[at], demandOfField(demand, shape.names[at])));
        return objectColumn(names, fields, length);
      }
      case "optional": {
        const isGap = gapsOf(entriesOf(shape.witness), shape.field.definitionLevel, slots);
        if (isGap) this.#nullable.add(shape);
        const present = part(shape.inner, demand);
        return this.#nullable.has(shape) ? nullableColumn("null", isGap ?? new Uint8Array(length), present) : present;
      }
      case "list":
        return this.#lists(shape, entriesOf, slots, demandOfItems(demand));
      case "map": {
        const lists = valuesOf(this.#lists(shape, entriesOf, slots, "all")) as [unknown, unknown][][];
        return anyColumn(lists.map((entries) => new Map(entries)));
      }
    }
  }

  #lists({ field, witness, inner }: Nesting, entriesOf: EntriesOf, slots: Slots, demand: Demand): Column {
    const offsets = offsetsOf(entriesOf(witness), field, slots);
    const items = { count: offsets[slots.count], list: field };
    if (slots.chosen === undefined) return listColumn(offsets, this.#build(inner, entriesOf, items, demand));
    const kept = itemsOfLists(listColumn(offsets, constantColumn(undefined, items.count)), slots.chosen);
    return listColumn(kept.offsets, this.#build(inner, entriesOf, { ...items, chosen: kept.items }, demand));
  }
}

function checkCount(found: number, { count }: Slots): void {
  if (found !== count) throw new Error("the columns of a list disagree on its length");
}

/** Which slots lack the field that has this definition level, if any do. */
function gapsOf({ definitions, repetitions }: Entries, level: number, slots: Slots): Uint8Array | undefined {
  if (definitions === undefined) return undefined;
  const { definitionLevel = 0, repetitionLevel = 0 } = slots.list ?? {};
  const isGap = new Uint8Array(slots.count);
  let slot = 0;
  for (let entry = 0; entry < definitions.length; entry++) {
    if (definitions[entry] < definitionLevel || (repetitions !== undefined && repetitions[entry] > repetitionLevel))
      continue;
    isGap[slot++] = Number(definitions[entry] < level);
  }
  checkCount(slot, slots);
  if (!isGap.includes(1)) return undefined;
  return slots.chosen ? gatherFlags(isGap, slots.chosen) : isGap;
}

function offsetsOf({ definitions, repetitions, length }: Entries, repeated: Field, slots: Slots): Int32Array {
  const { definitionLevel = 0, repetitionLevel = 0 } = slots.list ?? {};
  const offsets = new Int32Array(slots.count + 1);
  let slot = 0;
  let items = 0;
  for (let entry = 0; entry < length; entry++) {
    const definition = definitions === undefined ? repeated.definitionLevel : definitions[entry];
    const repetition = (repetitions as Int32Array)[entry];
    if (repetition <= repetitionLevel && definition >= definitionLevel) offsets[slot++] = items;
    if (repetition <= repeated.repetitionLevel && definition >= repeated.definitionLevel) items++;
  }
  checkCount(slot, slots);
  offsets[slot] = items;
  return offsets;
}

function leafValues(entries: Entries, leaf: Field, slots: Slots, create: Conversion["create"]): Column {
  const { values } = entries;
  const all = valueNumbers(entries, leaf, slots);
  const picks = all && slots.chosen ? gatherInts(all, slots.chosen) : (all ?? slots.chosen);
  let column: Column;
  if (values.length === 0) column = fillers(values, picks?.length ?? 0);
  else if (values.kind !== "picked") column = picks ? gather(values, picks) : values;
  else column = pickedColumn(values.from, picks ? gatherInts(values.rows, picks) : values.rows, true);
  if (column.kind === "picked" && slots.isGlance && !create && isScalar(column.from))
    return pickedColumn(column.from, column.rows, false);
  if (column.kind === "picked" && (create || column.from.kind !== "text")) column = gather(column.from, column.rows);
  return create ? create(column) : column;
}

/** Which value each slot has, unless each has its own. A slot with none is given the first. */
function valueNumbers({ definitions, values }: Entries, leaf: Field, slots: Slots): Int32Array | undefined {
  if (definitions === undefined) {
    checkCount(values.length, slots);
    return undefined;
  }
  const least = slots.list?.definitionLevel ?? 0;
  const present = leaf.definitionLevel;
  const numbers = new Int32Array(slots.count);
  let slot = 0;
  for (let entry = 0, value = 0; entry < definitions.length; entry++) {
    if (definitions[entry] === present) numbers[slot++] = value++;
    else if (definitions[entry] >= least) slot++;
  }
  checkCount(slot, slots);
  return values.length === slots.count ? undefined : numbers;
}

/** Values to stand under nulls, of the type that an empty column has. */
function fillers(empty: Column, length: number): Column {
  const zeros = new Int32Array(length);
  switch (empty.kind) {
    case "picked":
      return empty.from.length > 0 ? pickedColumn(empty.from, zeros, true) : fillers(empty.from, length);
    case "text":
      return textColumn(empty.bytes, zeros, zeros, true);
    case "number":
    case "boolean":
    case "date":
    case "bigint":
      return scalarColumn(empty.kind, empty.numbers instanceof Int32Array ? zeros : new Float64Array(length));
    default:
      return anyColumn(new Array(length).fill(null), true);
  }
}

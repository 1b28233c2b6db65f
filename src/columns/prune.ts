import {
  type Column,
  constantColumn,
  listColumn,
  nullableColumn,
  type ObjectColumn,
  objectColumn,
  partsOf,
  pickedColumn,
  tupleColumn,
} from "./column.js";
import { type Demand, demandOfField, demandOfItems, demandOfPosition, type PartialDemand } from "./demand.js";

/**
 * Drops the typed columns that nothing will look at. Real values stay, unless they are plain, because one of them may be what an
 * encoder has to refuse.
 */
export function prune(column: Column, demand: Demand): Column {
  if (demand === "all") return column;
  if (demand === "none") return isDispensable(column) ? constantColumn(undefined, column.length) : column;
  switch (column.kind) {
    case "nullable":
      return nullableColumn(column.gap, column.isGap, prune(column.present, demand));
    case "picked":
      // A new column would stand for new objects.
      return column.isShared ? column : pickedColumn(prune(column.from, demand), column.rows, false);
    case "tuple":
      return tupleColumn(
        column.items.map((item, position) => prune(item, demandOfPosition(demand, position))),
        column.length,
      );
    case "list":
      return listColumn(column.offsets, prune(column.items, demandOfItems(demand)));
    case "object":
      return pruneFields(column, demand);
    default:
      return column;
  }
}

function pruneFields(column: ObjectColumn, demand: PartialDemand): Column {
  const { names, fields, length, prototype } = column;
  if (!canPrune(prototype, names, demand)) return column;
  const kept = [...names.keys()].filter(
    (at) => demandOfField(demand, names[at]) !== "none" || !isDispensable(fields[at]),
  );
  return objectColumn(
    kept.map((at) => names[at]),
    kept.map((at) => prune(fields[at], demandOfField(demand, names[at]))),
    length,
    prototype,
  );
}

/** What is demanded of each of an object's fields. */
export function demandsOfFields(prototype: object, names: readonly string[], demand: Demand): Demand[] {
  const isPartial = typeof demand !== "string" && canPrune(prototype, names, demand);
  return names.map((name) => (isPartial ? demandOfField(demand, name) : "all"));
}

/** What an instance inherits, such as a getter or an iterator, may read any of its fields. */
export function canPrune(prototype: object, names: readonly string[], { fields, items }: PartialDemand): boolean {
  if (prototype === Object.prototype) return true;
  return (
    items === "none" && !(Symbol.iterator in prototype) && [...fields.keys()].every((name) => names.includes(name))
  );
}

function isDispensable(column: Column): boolean {
  if (column.kind === "any") return column.isPlain;
  // An encoder refuses some classes.
  if (column.kind === "object" && column.prototype !== Object.prototype) return false;
  return partsOf(column).every(isDispensable);
}

import { anyColumn, type Column, type NullableColumn } from "../../columns/column.js";
import { flatten, someColumn } from "../../columns/flatten.js";
import { isExposed, valuesOf } from "../../columns/values.js";
/** A column of keys that can be hashed and compared part by part. It has no picked column, list or instance in it. */
export type KeyColumn = Column;

/** What only its real value can settle, such as an instance's own `equals`, is made real. */
export function keyColumnOf(keys: Column): KeyColumn {
  if (keys.kind === "any") return keys;
  return someColumn(keys, needsRealValue) ? anyColumn(valuesOf(keys)) : flatten(keys);
}

export function needsRealValue(part: Column): boolean {
  if (part.kind === "object") return part.prototype !== Object.prototype || part.names.includes("hashCode");
  if (part.kind !== "nullable") return part.kind === "list";
  // What stands under a gap need not be fit for a key.
  return part.gap === "missing" || someColumn(part.present, (inner) => inner.kind === "any" || isExposed(inner));
}

export function gapValue({ gap }: NullableColumn): null | undefined {
  return gap === "null" ? null : undefined;
}

import { isObject } from "../../closure/reflection.js";
import { type Emitter, unsupported } from "../code/emitter.js";
import { newComposite, newTuple } from "../values/composites.js";
import { constant, type Value } from "../values/value.js";
import { capturedItems, dataEntries } from "./captured.js";

/** A fresh, virtual copy of a fold's zero, which must be a tree of ordinary arrays and objects. */
export function copyOfZero(out: Emitter, zero: unknown, seen = new Set<unknown>()): Value {
  if (!isObject(zero)) return constant(zero);
  if (seen.has(zero) || seen.size > 64) unsupported("a zero that is no small tree");
  seen.add(zero);
  const items = Array.isArray(zero) ? capturedItems(out, zero)?.items : undefined;
  if (items && items.length <= 64)
    return newTuple(
      out,
      items.map((item) => copyOfZero(out, item, seen)),
    );
  if (Object.getPrototypeOf(zero) !== Object.prototype) unsupported("a zero that is no ordinary object");
  const fields = dataEntries(zero);
  if (fields.some(([name]) => /^\d+$|^__proto__$/.test(name))) unsupported("a zero with unusual fields");
  return newComposite(
    out,
    Object.prototype,
    fields.map(([name, field]) => [name, copyOfZero(out, field, seen)]),
  );
}

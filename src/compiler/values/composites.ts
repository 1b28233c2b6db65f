import { type Emitter, unsupported } from "../code/emitter.js";
import {
  type Cell,
  type Composite,
  constant,
  type Identity,
  isGap,
  isVirtualObject,
  MISSING,
  newIdentity,
  type State,
  type Value,
} from "./value.js";

export function newCell(out: Emitter, name: string, initial: Value | undefined): Cell {
  return { name, initial, born: out.tick() };
}

export function contentOf(state: State, cell: Cell): Value | undefined {
  return state.has(cell) ? state.get(cell) : cell.initial;
}

export function readCell(state: State, cell: Cell): Value {
  return contentOf(state, cell) ?? unsupported(`\`${cell.name}\`, which holds different kinds of value`);
}

export function writeCell(out: Emitter, cell: Cell, value: Value): void {
  out.state.set(cell, value);
}

export function newComposite(
  out: Emitter,
  prototype: object,
  fields: Iterable<readonly [string, Value]>,
  identity: Identity = newIdentity(out.depth),
): Composite {
  const cells = new Map(Array.from(fields, ([name, value]) => [name, newCell(out, name, value)]));
  return { kind: "composite", prototype, cells, identity };
}

export function newTuple(out: Emitter, items: readonly Value[]): Composite {
  return newComposite(
    out,
    Array.prototype,
    items.map((item, position) => [String(position), item]),
  );
}

/** The fields that it has, or may have, at this place. */
export function fieldsOf(state: State, { cells }: Composite): [string, Value][] {
  return Array.from(cells, ([name, cell]): [string, Value] => [name, readCell(state, cell)]).filter(
    ([, value]) => !isMissing(value),
  );
}

export function itemsOf(state: State, tuple: Composite): Value[] {
  return fieldsOf(state, tuple).map(([, item]) => (mayBeMissing(item) ? unsupported("an array that may grow") : item));
}

export function isMissing(value: Value): boolean {
  return isGap(value) && value.value === MISSING;
}

export function mayBeMissing(value: Value): boolean {
  return isMissing(value) || (value.kind === "maybe" && value.gap === MISSING);
}

/** Sets an own field. Its place among the others must not hang on the way that led here. */
export function setField(out: Emitter, object: Composite, name: string, value: Value): void {
  const { cells, identity, prototype } = object;
  if (identity.isFrozen || identity.isShared) unsupported("a change to an object that is held elsewhere too");
  if (!cells.has(name)) {
    const isNext = name === String(cells.size);
    if (prototype === Array.prototype ? !isNext : /^\d+$/.test(name)) unsupported(`the field ${name}`);
    // It belongs to the object, so a loop that the object is older than must carry it.
    cells.set(name, { name, initial: constant(MISSING), born: 0 });
  }
  const all = [...cells.values()];
  const cell = cells.get(name) as Cell;
  const isLast = all.slice(all.indexOf(cell) + 1).every((later) => isMissing(readCell(out.state, later)));
  if (!isLast && mayBeMissing(readCell(out.state, cell))) unsupported("fields that are added in more than one order");
  if (prototype === Array.prototype) itemsOf(out.state, object);
  if (
    prototype === Array.prototype &&
    all.slice(0, all.indexOf(cell)).some((each) => isMissing(readCell(out.state, each)))
  )
    unsupported("an array with a hole");
  out.state.set(cell, value);
}

/** A value as it is now, which later assignments leave alone. An object that has been changed is no longer a row of its source. */
export function snapshot(out: Emitter, state: State, value: Value, enclosing: readonly Value[] = []): Value {
  if (value.kind === "maybe") {
    const present = snapshot(out, state, value.present, enclosing);
    return present === value.present ? value : { ...value, present };
  }
  if (isVirtualObject(value)) value.identity.isFrozen = true;
  if (value.kind !== "composite") return value;
  if (enclosing.includes(value)) unsupported("an object that holds itself");
  const fields = fieldsOf(state, value).map(
    ([name, field]) => [name, snapshot(out, state, field, [...enclosing, value])] as const,
  );
  const isUnchanged =
    fields.length === value.cells.size && fields.every(([name, field]) => field === value.cells.get(name)?.initial);
  return isUnchanged ? value : newComposite(out, value.prototype, fields, value.identity);
}

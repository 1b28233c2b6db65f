// Reading and writing properties, for each kind of value.
import { isIndex } from "../../../columns/demand.js";
import { REORDERED } from "../../reordering.js";
import { abstracted, iterateCaptured, readCaptured } from "./captured.js";
import { memberNamesOf, memberOf } from "./classes.js";
import { demandWhole, giveAway, keepUntracked } from "./release.js";
import { type Site, Unfollowable } from "./run.js";
import {
  ANY_KEY,
  Arguments,
  ITEM,
  isCallable,
  isPrimitive,
  type Key,
  type Made,
  Part,
  SOME_CAPTURED,
  SOME_NUMBER,
  SOME_VALUE,
  type Value,
  type Values,
} from "./values.js";

const DEEPEST_PATH = 12;
/** Through these, a function reaches or changes what every object inherits. */
const REFLECTIVE: readonly Key[] = ["__proto__", "constructor"];

/** It matters what the values are, as to `typeof`, `===` or a condition, but not what they hold. */
export function see(values: Values): void {
  for (const value of values) if (value.kind === "part") value.isSeen = true;
}

export function childOf(site: Site, part: Part, key: Key): Part {
  part.isSeen = true;
  // A name that comes twice is a walk down a list or a tree, which has no end.
  const isEndless =
    part.path.length >= DEEPEST_PATH || (typeof key === "string" && !isIndex(key) && part.path.includes(key));
  if (key === ANY_KEY || isEndless) demandWhole(site, part);
  if (key === ANY_KEY || part.wholeBy) return part;
  if (!part.children.has(key)) part.children.set(key, new Part([...part.path, key]));
  return part.children.get(key) as Part;
}

export function read(site: Site, holders: Values, key: Key): Values {
  if (REFLECTIVE.includes(key)) throw new Unfollowable(site);
  return site.each(holders, (holder) => {
    switch (holder.kind) {
      case "part":
        return [childOf(site, holder, key), ...inherited(site, holder, site.run.classes, key)];
      case "made": {
        const members = holder.prototype ? inherited(site, holder, [holder.prototype], key) : [];
        const mayBeOther = holder.isLost || (typeof key === "string" && key in Object.prototype);
        return [...readOwn(site, holder, key), ...members, ...(mayBeOther ? [SOME_VALUE] : [])];
      }
      case "captured":
      case "closure":
        if (key === "caller" || key === "arguments") {
          if (holder.kind === "closure" || typeof holder.value === "function") throw new Unfollowable(site);
        }
        return holder.kind === "captured" ? readCaptured(site, holder, key) : giveAway(site, [holder]);
      default:
        return [key === "length" ? SOME_NUMBER : SOME_VALUE];
    }
  });
}

export function readOwn(site: Site, made: Made, key: Key): Values {
  const matches = (name: string): boolean => key === ANY_KEY || name === key || (key === ITEM && isIndex(name));
  const cells = [...made.fields].flatMap(([name, cell]) => (matches(name) ? [cell] : []));
  if (typeof key !== "string" || isIndex(key)) cells.push(made.items);
  const isHidden = typeof key === "string" && made.hidden.has(key);
  const copied = isHidden ? [] : made.copied.values.map((part) => childOf(site, part as Part, key));
  const own = [...[...cells, made.underAnyKey].flatMap((cell) => cell.values), ...copied];
  if (made.shape === "object") return own;
  if (key === "length" || key === "size") return [...own, SOME_NUMBER];
  // A built-in method that is taken from its object is not followed.
  return key === ITEM || (typeof key === "string" && isIndex(key)) ? own : [...own, SOME_VALUE];
}

/** What the holder has under a key if it is an instance of one of these classes. */
export function inherited(site: Site, holder: Value, classes: Iterable<object>, key: Key): Values {
  return site.each([...classes], (prototype) =>
    site.each(typeof key === "string" ? [key] : key === ITEM ? [] : memberNamesOf(prototype), (name) => {
      const member = memberOf(prototype, name);
      if (member?.get) return site.call([site.run.captured(member.get, true)], [holder], new Arguments());
      return member ? [abstracted(site, member.value, true)] : [];
    }),
  );
}

export function write(site: Site, holders: Values, key: Key, values: Values): void {
  if (key === "__proto__") throw new Unfollowable(site);
  for (const holder of holders) {
    if (holder.kind === "made") {
      site.add(key === ANY_KEY ? holder.underAnyKey : key === ITEM ? holder.items : holder.field(key), values);
      change(site, [holder]);
      if (holder.isLost) keepUntracked(site, values);
    } else if (holder.kind === "closure") {
      giveAway(site, [holder, ...values]);
    } else if (!isPrimitive(holder)) {
      // A setter may read any field.
      if (holder.kind === "part" && site.run.isOpen) demandWhole(site, holder);
      change(site, [holder]);
      // The object may be read by another path, so what is put in it is lost sight of. Its maker may still use what was there.
      keepUntracked(site, values);
      if (holder.kind === "part" && !values.every(isPrimitive)) demandWhole(site, childOf(site, holder, key));
    }
  }
}

/** The objects are changed in some way that puts nothing in them. */
export function change(site: Site, holders: Values): void {
  see(holders);
  site.run.changesData ||= holders.some(
    (holder) => holder.kind === "part" || (holder.kind === "made" && holder.isLost),
  );
  if (holders.some((holder) => holder.kind === "captured" || holder === SOME_CAPTURED)) site.run.taint();
}

/** The items of the arrays change places. */
export function reorder(site: Site, arrays: Values): void {
  change(site, arrays);
  for (const array of arrays) {
    if (array.kind === "made") site.add(array.items, readOwn(site, array, ITEM));
    else if (array.kind === "part") demandWhole(site, childOf(site, array, REORDERED));
  }
}

/** What `for...of` gives, or with a position, what a pattern finds there. */
export function iterate(site: Site, iterables: Values, position?: number): Values {
  const key = position === undefined ? ITEM : String(position);
  return site.each(iterables, (iterable) => {
    if (iterable.kind === "captured") {
      const isIndexed = position !== undefined && Array.isArray(iterable.value);
      return isIndexed ? readCaptured(site, iterable, key) : iterateCaptured(site, iterable);
    }
    if (iterable.kind === "part") return [childOf(site, iterable, key)];
    // An object that iterates has a function under a symbol.
    const isCustom = iterable.kind === "made" && iterable.shape === "object" && site.run.isOpen;
    return isCustom ? giveAway(site, [iterable]) : read(site, [iterable], key);
  });
}

/** `{ ...sources }`, into an object that is being made. */
export function spread(site: Site, target: Made, sources: Values): void {
  see(sources);
  for (const source of sources) {
    if (source.kind === "part") {
      site.add(target.copied, [source]);
    } else if (source.kind === "made") {
      for (const [name, cell] of source.fields) if (!target.hidden.has(name)) site.add(target.field(name), cell.values);
      for (const cell of ["items", "underAnyKey", "copied"] as const) site.add(target[cell], source[cell].values);
      if (source.isLost) site.add(target.copied, [SOME_VALUE]);
    } else if (source.kind === "captured") {
      site.add(target.underAnyKey, readCaptured(site, source, ANY_KEY));
    } else if (source.kind === "closure") {
      site.add(target.underAnyKey, giveAway(site, [source]));
    } else {
      site.add(target.items, source.kind === "constant" && typeof source.value === "string" ? [SOME_VALUE] : []);
    }
  }
}

/** What `await` gives. */
export function awaited(site: Site, values: Values): Values {
  see(values);
  return site.each(values, (value) => {
    // So may a `then`.
    if (value.kind === "part" && site.run.isOpen) demandWhole(site, value);
    if (value.kind !== "made") return [value];
    if (value.shape === "promise") return value.items.values;
    const mayBeThenable = [...(value.fields.get("then")?.values ?? []), ...value.underAnyKey.values].some(isCallable);
    return mayBeThenable ? [value, ...giveAway(site, [value])] : [value];
  });
}

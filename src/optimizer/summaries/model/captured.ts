// Reads the values that a function captured.
import { types } from "node:util";
import { Broadcast } from "../../../broadcast/broadcast.js";
import { recipes } from "../../../closure/functions/blueprint.js";
import { isNative, isObject, sourceOf } from "../../../closure/reflection.js";
import type { Primitive } from "../../../columns/column.js";
import { isFollowable, memberNamesOf, memberOf } from "./classes.js";
import { blur, giveAway } from "./release.js";
import type { Site } from "./run.js";
import { isBuiltIn, survey } from "./survey.js";
import {
  Arguments,
  type Captured,
  type Key,
  SOME_CAPTURED,
  SOME_NUMBER,
  SOME_VALUE,
  type Value,
  type Values,
} from "./values.js";

/** A list of column names is followed item by item, and a table of data is not. */
const MOST_LISTED = 64;

export function abstracted({ run }: Site, value: unknown, isLive: boolean): Value {
  // A class revives as the driver's own, and so does all that its members use.
  if (isObject(value)) return run.captured(value, isLive || (typeof value === "function" && !recipes.has(value)));
  return isLive || typeof value === "symbol" ? SOME_VALUE : run.constant(value as Primitive);
}

export function readCaptured(site: Site, holder: Captured, key: Key): Values {
  const { value: object } = holder;
  // The driver's value may no longer be the one that was sent, so nothing in it is a constant.
  if (object instanceof Broadcast) return key === "value" ? blur(site, survey(object)) : giveAway(site, []);
  if (!isReadable(object)) return giveAway(site, []);
  if (typeof key !== "string") {
    if (isBuiltIn(object)) return Array.isArray(object) ? listed(site, holder, object) : blur(site, survey(object));
    const names = memberNamesOf(object);
    if (names.length > MOST_LISTED) return blur(site, survey(object));
    return site.each(names, (name) => readCaptured(site, holder, name));
  }
  const changes = site.run.isTainted && typeof object !== "function" && !isNamespace(object) ? [SOME_CAPTURED] : [];
  const member = memberOf(object, key);
  const isLive = holder.isLive || (member !== undefined && !Object.hasOwn(object, key));
  if (member?.get === undefined)
    return [abstracted(site, member ? member.value : Reflect.get({}, key), isLive), ...changes];
  if (isNative(sourceOf(member.get))) return [key === "size" || key === "length" ? SOME_NUMBER : SOME_CAPTURED];
  return [...site.call([site.run.captured(member.get, isLive)], [holder], new Arguments()), ...changes];
}

function isNamespace(object: object): boolean {
  return object === Math || object === JSON || object === console;
}

function isReadable(object: object): boolean {
  if (object === globalThis || types.isProxy(object)) return false;
  const prototype = Object.getPrototypeOf(object);
  return (
    typeof object === "function" ||
    prototype === null ||
    isBuiltIn(object) ||
    isNamespace(object) ||
    isFollowable(prototype)
  );
}

/** What `for...of` gives. */
export function iterateCaptured(site: Site, holder: Captured): Values {
  const { value: object } = holder;
  if (!isBuiltIn(object)) return giveAway(site, []);
  if (object instanceof Map) return [site.pair(listed(site, holder, object, "keys"), listed(site, holder, object))];
  return object instanceof Set || Array.isArray(object) ? listed(site, holder, object) : [SOME_NUMBER];
}

export function listed(
  site: Site,
  { isLive }: Captured,
  container: unknown[] | Set<unknown> | Map<unknown, unknown>,
  which: "keys" | "values" = "values",
): Values {
  const size = Array.isArray(container) ? container.length : container.size;
  if (size > MOST_LISTED) return blur(site, survey(container));
  const values = Array.from<unknown, Value>(container[which](), (each) => abstracted(site, each, isLive));
  return site.run.isTainted || isLive ? [...values, SOME_CAPTURED] : values;
}

import { ownValue } from "../../closure/reflection.js";
import { KNOWN_GLOBALS } from "../../syntax/pristine-built-ins.js";
import { unsupported } from "../code/emitter.js";
import { constant, type Value } from "../values/value.js";

const GLOBALS: ReadonlySet<unknown> = new Set(KNOWN_GLOBALS.values());

/** A function or a constant of `Math`, `Number` and the like, if the object is one of those. */
export function globalMember(object: object, name: string): Value | undefined {
  if (!GLOBALS.has(object)) return undefined;
  const member = Object.getOwnPropertyDescriptor(object, name);
  const isBuiltIn =
    member && !member.enumerable && (typeof member.value === "function" || typeof member.value === "number");
  return isBuiltIn ? constant(ownValue(object, name)) : unsupported(`\`${name}\` of a built-in`);
}

// An arrow's `this` travels as an ordinary variable, and of its object only the members that are used.
import { types } from "node:util";
import { displayName, syntaxOf, THIS } from "../../syntax/function-syntax.js";
import type { Use } from "../../syntax/uses.js";
import { MEMBERS } from "../kinds/data-kinds.js";
import { Obstacle, StandIn } from "../kinds/object-parts.js";
import { privateMethodParts } from "../kinds/private-kinds.js";
import { authorOf } from "../origins/packages.js";
import { type Callable, chainOf, isNative, isObject, propertiesOf, sourceOf } from "../reflection.js";
import { evaluateInside, type Scope } from "./inspector.js";

/** The values of the variables that stand for `this` and its `#private` members. */
export function thisScopeOf(arrow: Callable, names: readonly string[]): Scope {
  const [self, ...values] = evaluateInside(arrow, [THIS, ...names].map(displayName)) ?? unreadable(names);
  const entries = names.map((name, at) => {
    const value = values[at];
    if (typeof value !== "function" || !/^(async\s*)?\*?\s*#/.test(sourceOf(value))) return [name, value];
    const parts = isObject(self) && privateMethodParts(self, displayName(name).slice("this.".length), value);
    return [name, parts ? new StandIn(parts) : unreadable([name])];
  });
  return Object.fromEntries(entries);
}

function unreadable(names: readonly string[]): never {
  throw new Obstacle(`uses \`${names.join("`, `")}\`, which cannot be read here`);
}

/** The object that an arrow belongs to often holds the context too, or a connection. */
export function narrowThis(self: object, uses: readonly Use[]): object {
  if (types.isProxy(self) || Object.prototype.toString.call(self) !== "[object Object]") return self;
  const keys = new Set(uses.map(({ path }) => path[0]));
  const properties: unknown[] = [];
  for (const key of keys) {
    if (key === undefined || key.startsWith("#")) return self;
    const owner = chainOf(self).find((link) => Object.hasOwn(link, key));
    const own = owner ? propertiesOf(owner, [key]) : [];
    properties.push(...own);
    for (const method of own.filter((each) => typeof each === "function" && key !== "constructor") as Callable[]) {
      const syntax = isNative(sourceOf(method)) ? undefined : syntaxOf(sourceOf(method));
      if (owner !== self && (!syntax || syntax.usesSuper || authorOf(method) !== "user")) return self;
      for (const { path } of syntax?.class ? [] : (syntax?.thisUses ?? [])) keys.add(path[0]);
    }
  }
  return new StandIn({ kind: MEMBERS, properties });
}

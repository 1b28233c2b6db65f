import type { AnyNode, ArrayExpression, ObjectExpression } from "acorn";
import { iterate, spread, write } from "../model/heap.js";
import { giveAway } from "../model/release.js";
import type { Site } from "../model/run.js";
import { Arguments, isCallable, type Scope, type Value, type Values } from "../model/values.js";
import { keysNamedBy, nameOf } from "./patterns.js";
import { isLocal } from "./scopes.js";

/** The items of an array literal, or the arguments of a call. */
export function listOf(nodes: readonly (AnyNode | null)[], scope: Scope, site: Site): Arguments {
  const listed: Values[] = [];
  const rest: Value[] = [];
  for (const [position, node] of nodes.entries()) {
    if (node?.type === "SpreadElement") {
      rest.push(...iterate(site.at(node, scope), site.evaluate(node.argument, scope)), site.run.constant(undefined));
    } else {
      const given = node ? site.evaluate(node, scope) : [];
      // What is missing has no value here, but `sort` reads all of the items if its comparator is.
      const mayBeMissing = node && given.some(isCallable) && !isAlwaysThere(node, scope);
      const values = mayBeMissing ? [...given, site.run.constant(undefined)] : given;
      if (listed.length === position) listed.push(values);
      else rest.push(...values);
    }
  }
  return new Arguments(listed, rest);
}

function isAlwaysThere(node: AnyNode, scope: Scope): boolean {
  if (node.type === "MemberExpression") return !node.computed && isAlwaysThere(node.object, scope);
  return node.type === "Identifier" ? !isLocal(scope, node.name) : node.type.endsWith("FunctionExpression");
}

export function arrayFrom(site: Site, { listed, rest }: Arguments): Values {
  const array = site.make("array", rest);
  for (const [position, values] of listed.entries()) site.add(array.field(String(position)), values);
  return [array];
}

export function arrayLiteral(node: ArrayExpression, scope: Scope, site: Site): Values {
  return arrayFrom(site, listOf(node.elements, scope, site));
}

export function objectLiteral({ properties }: ObjectExpression, scope: Scope, site: Site): Values {
  const object = site.make("object");
  const afterSpreads = properties.slice(properties.findLastIndex(({ type }) => type === "SpreadElement") + 1);
  if (afterSpreads.length < properties.length) {
    object.hidden = new Set(afterSpreads.flatMap((each) => (each.type === "Property" ? (nameOf(each) ?? []) : [])));
  }
  for (const property of properties) {
    const here = site.at(property, scope);
    if (property.type === "SpreadElement") {
      spread(here, object, here.evaluate(property.argument, scope));
      continue;
    }
    const values = here.evaluate(property.value, scope);
    for (const key of keysNamedBy(property, scope, here)) write(here, [object], key, values);
    // An accessor runs wherever the object is read, copied or encoded.
    if (property.kind !== "init") giveAway(here, [object]);
  }
  return [object];
}

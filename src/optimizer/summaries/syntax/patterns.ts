import type { AnyNode, ArrayPattern, MemberExpression, ObjectPattern, Property, PropertyDefinition } from "acorn";
import { iterate, read, see, spread, write } from "../model/heap.js";
import { consume } from "../model/release.js";
import { type Site, Unfollowable } from "../model/run.js";
import { type Key, keysOf, type Scope, type Values } from "../model/values.js";
import { writeVariable } from "./scopes.js";

type Keyed = MemberExpression | Pick<Property | PropertyDefinition, "type" | "key" | "computed">;

/** The name of a member or a property, unless it is computed. */
export function nameOf(node: Keyed): string | undefined {
  const key = node.type === "MemberExpression" ? node.property : node.key;
  if (key.type === "Literal") return String(key.value);
  if (key.type === "PrivateIdentifier") return `#${key.name}`;
  return key.type === "Identifier" && !node.computed ? key.name : undefined;
}

export function keysNamedBy(node: Keyed, scope: Scope, site: Site): Key[] {
  const name = nameOf(node);
  if (name !== undefined) return [name];
  const values = site.evaluate(node.type === "MemberExpression" ? node.property : node.key, scope);
  consume(site, values);
  return [...new Set(keysOf(values))];
}

/** `target = values`, in a declaration, an assignment, a parameter or the head of a loop. */
export function bind(target: AnyNode, values: Values, scope: Scope, outer: Site): void {
  const site = outer.at(target, scope);
  if (target.type === "Identifier") {
    writeVariable(site, scope, target.name, values);
  } else if (target.type === "MemberExpression") {
    const holders = site.evaluate(target.object, scope);
    see(holders);
    for (const key of keysNamedBy(target, scope, site)) write(site, holders, key, values);
  } else if (target.type === "AssignmentPattern") {
    see(values);
    bind(target.left, [...values, ...site.evaluate(target.right, scope)], scope, site);
  } else if (target.type === "ArrayPattern") {
    bindItems(target, values, scope, site);
  } else if (target.type === "ObjectPattern") {
    bindFields(target, values, scope, site);
  } else {
    throw new Unfollowable(site);
  }
}

function bindItems({ elements }: ArrayPattern, values: Values, scope: Scope, site: Site): void {
  // Even an empty pattern starts to iterate.
  iterate(site, values, 0);
  for (const [position, element] of elements.entries()) {
    if (element?.type === "RestElement")
      bind(element.argument, [site.make("array", iterate(site, values))], scope, site);
    else if (element) bind(element, iterate(site, values, position), scope, site);
  }
}

function bindFields({ properties }: ObjectPattern, values: Values, scope: Scope, site: Site): void {
  see(values);
  for (const property of properties) {
    if (property.type === "Property") {
      const here = site.at(property, scope);
      bind(
        property.value,
        here.each(keysNamedBy(property, scope, here), (key) => read(here, values, key)),
        scope,
        here,
      );
    } else {
      const rest = site.make("object");
      rest.hidden = new Set(properties.flatMap((each) => (each.type === "Property" ? (nameOf(each) ?? []) : [])));
      spread(site, rest, values);
      bind(property.argument, [rest], scope, site);
    }
  }
}

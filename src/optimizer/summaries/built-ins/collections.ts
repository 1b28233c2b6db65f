// The methods of maps and sets, some of whose names arrays share.
import { listed } from "../model/captured.js";
import { change, iterate, read, see } from "../model/heap.js";
import { consume, keepUntracked } from "../model/release.js";
import type { Site } from "../model/run.js";
import { Arguments, SOME_CAPTURED, SOME_NUMBER, SOME_VALUE, type Value, type Values } from "../model/values.js";
import { type Model, named } from "./model.js";

function isShaped(value: Value, shape: "map" | "set"): boolean {
  if (value.kind === "captured") return value.value instanceof (shape === "map" ? Map : Set);
  return value.kind === "made" && value.shape === shape;
}

/** A part that is a map or a set is never cut down, so its items stand for its keys and its values alike. */
function valuesIn(site: Site, self: Values): Values {
  return site.each(self, (each) => {
    if (each.kind === "captured" && each.value instanceof Map) return listed(site, each, each.value);
    return isShaped(each, "map") ? read(site, iterate(site, [each]), "1") : iterate(site, [each]);
  });
}

function keysIn(site: Site, self: Values): Values {
  see(self);
  return site.each(self, (each) => {
    if (isShaped(each, "map")) return read(site, iterate(site, [each]), "0");
    if (isShaped(each, "set")) return iterate(site, [each]);
    return [each.kind !== "part" ? SOME_NUMBER : each === SOME_CAPTURED ? each : SOME_VALUE];
  });
}

/** A map that the function made compares objects by identity. Any other may compare them by value. */
function lookUp(site: Site, self: Values, keys: Values): void {
  see([...self, ...keys]);
  if (self.some(({ kind }) => kind !== "made")) consume(site, keys);
}

export function enter(site: Site, self: Values, keys: Values, values?: Values): void {
  lookUp(site, self, keys);
  change(site, self);
  for (const each of self) {
    if (each.kind === "made") site.add(each.items, values ? [site.pair(keys, values)] : keys);
    if (each.kind !== "made" || each.isLost) keepUntracked(site, [...keys, ...(values ?? [])]);
  }
}

export const COLLECTION_METHODS: Readonly<Record<string, Model>> = {
  get(site, self, args) {
    lookUp(site, self, args.at(0));
    return valuesIn(site, self);
  },
  has(site, self, args) {
    lookUp(site, self, args.at(0));
    return [SOME_VALUE];
  },
  set(site, self, args) {
    enter(site, self, args.at(0), args.at(1));
    return self;
  },
  add(site, self, args) {
    enter(site, self, args.at(0));
    return self;
  },
  ...named("delete clear", (site, self, args) => {
    lookUp(site, self, args.at(0));
    change(site, self);
    return [SOME_VALUE];
  }),
  keys: (site, self) => [site.make("iterator", keysIn(site, self))],
  values: (site, self) => [site.make("iterator", valuesIn(site, self))],
  entries: (site, self) => [site.make("iterator", [site.pair(keysIn(site, self), valuesIn(site, self))])],
  forEach(site, self, args) {
    site.call(args.at(0), args.at(1), new Arguments([valuesIn(site, self), keysIn(site, self), self]));
    return [];
  },
};

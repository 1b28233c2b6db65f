import { KeyMap } from "../../../keys/key-map.js";
import { change, childOf, readOwn, see } from "../model/heap.js";
import { consume } from "../model/release.js";
import type { Site } from "../model/run.js";
import { keysOf, SOME_VALUE, type Values } from "../model/values.js";
import { ARRAY_METHODS } from "./arrays.js";
import { COLLECTION_METHODS } from "./collections.js";
import { computesNumber, computesValue, type Model, named } from "./model.js";

const DATE_METHODS = Object.getOwnPropertyNames(Date.prototype);

/** `key in holder`, and its like. */
export function testPresence(site: Site, holders: Values, keys: Values): Values {
  consume(site, keys);
  for (const key of keysOf(keys)) {
    for (const holder of holders) {
      if (holder.kind === "part") see([childOf(site, holder, key)]);
      else if (holder.kind === "made") see(readOwn(site, holder, key));
    }
  }
  return [SOME_VALUE];
}

/** What a method does if it is the language's own, whatever its receiver. One that is not listed is not followed. */
export const METHODS: ReadonlyMap<string, Model> = new Map(
  Object.entries({
    ...named(
      `charAt endsWith match matchAll normalize padEnd padStart repeat replace replaceAll split startsWith substr substring
      toLowerCase toUpperCase toLocaleLowerCase toLocaleUpperCase trim trimEnd trimStart toFixed toPrecision toExponential
      toString toLocaleString toISOString toJSON toUTCString toDateString toTimeString toLocaleDateString toLocaleTimeString`,
      computesValue,
    ),
    ...named("charCodeAt codePointAt localeCompare search", computesNumber),
    ...named(DATE_METHODS.filter((name) => name.startsWith("get")).join(" "), computesNumber),
    ...named(DATE_METHODS.filter((name) => name.startsWith("set")).join(" "), (site, self, args) => {
      change(site, self);
      return computesNumber(site, self, args);
    }),
    ...named("test exec", (site, self, args) => {
      // A global expression goes on from where it last matched.
      change(
        site,
        self.filter((each) => each.kind === "captured" && (each.value as RegExp).global),
      );
      return computesValue(site, self, args);
    }),
    ...named("valueOf", (site, self) => {
      consume(site, self);
      return [...self, SOME_VALUE];
    }),
    ...named("hasOwnProperty", (site, self, args) => testPresence(site, self, args.at(0))),
    ...ARRAY_METHODS,
    ...COLLECTION_METHODS,
  }),
);

const TYPED_ARRAY = Object.getPrototypeOf(Int8Array);

/** The same models, by the functions that they stand for. */
export function methodsByFunction(): [unknown, Model][] {
  return [Object, Array, TYPED_ARRAY, String, Number, Date, RegExp, Map, KeyMap, Set].flatMap(({ prototype }) =>
    [...METHODS].flatMap(([name, model]): [unknown, Model][] =>
      Object.hasOwn(prototype, name) ? [[prototype[name], model]] : [],
    ),
  );
}

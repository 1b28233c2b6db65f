// The global functions and constructors.
import { Accumulator } from "../../../broadcast/accumulator.js";
import { isNative, sourceOf } from "../../../closure/reflection.js";
import { KNOWN_GLOBALS } from "../../../syntax/pristine-built-ins.js";
import { iterate, read, readOwn, see, spread, write } from "../model/heap.js";
import { consume, demandWhole, giveAway, keepUntracked } from "../model/release.js";
import type { Site } from "../model/run.js";
import {
  ANY_KEY,
  Arguments,
  isCallable,
  keysOf,
  type Part,
  SOME_NUMBER,
  SOME_VALUE,
  type Values,
} from "../model/values.js";
import { enter } from "./collections.js";
import { methodsByFunction, testPresence } from "./methods.js";
import { alone, computesNumber, computesValue, impure, type Model } from "./model.js";

const value = alone(computesValue);
const number = alone(computesNumber);

/** `Object.keys` and `for...in` show which fields there are. */
export function listKeys(site: Site, holders: Values): Values {
  for (const holder of holders) {
    const parts = holder.kind === "made" ? holder.copied.values : holder.kind === "part" ? [holder] : [];
    for (const part of parts) demandWhole(site, part as Part);
  }
  return [SOME_VALUE];
}

/** `JSON`'s functions hand what they work on to a function that they are given. */
const json: Model = (site, self, args) =>
  args.from(1).some(isCallable) ? giveAway(site, args.from(0)) : value(site, self, args);

const glance: Model = (_, __, args) => {
  see(args.at(0));
  return [SOME_VALUE];
};

/** An error keeps its cause. */
const error: Model = (site, _, args) => {
  consume(site, args.at(0));
  keepUntracked(site, args.from(1));
  return [SOME_VALUE];
};

/** Compilers name functions and define the fields of classes by it. */
const defineProperty: Model = (site, _, args) => {
  const [targets, keys, descriptors] = [0, 1, 2].map((position) => args.at(position));
  const isData = descriptors.every(
    (each) =>
      each.kind === "made" && !each.prototype && ["get", "set"].every((name) => readOwn(site, each, name).length === 0),
  );
  if (!isData || targets.some(({ kind }) => kind === "part" || kind === "captured"))
    return giveAway(site, args.from(0));
  consume(site, keys);
  const values = read(site, descriptors, "value");
  for (const key of keysOf(keys)) {
    const isNaming = key === "name" && values.every(({ kind }) => kind === "constant");
    write(site, isNaming ? targets.filter(({ kind }) => kind === "made") : targets, key, values);
  }
  for (const name of ["enumerable", "configurable", "writable"]) see(read(site, descriptors, name));
  return targets;
};

const assign: Model = (site, _, args) => {
  const sources = args.from(1);
  for (const target of args.at(0)) {
    if (target.kind === "made" && target.hidden.size === 0 && !target.isLost) spread(site, target, sources);
    else write(site, [target], ANY_KEY, read(site, sources, ANY_KEY));
  }
  return args.at(0);
};

const arrayFrom: Model = (site, _, args) => {
  const sources = args.at(0);
  // What does not iterate is read by its length.
  consume(
    site,
    read(
      site,
      sources.filter((each) => each.kind !== "captured"),
      "length",
    ),
  );
  const items = iterate(site, sources);
  const mapped = site.call(args.at(1), args.at(2), new Arguments([items, [SOME_NUMBER]]));
  const isMapped = args.listed.length > 1 && args.at(1).every(isCallable);
  return [site.make("array", isMapped ? mapped : [...items, ...mapped])];
};

const newArray: Model = (site, _, args) => {
  see(args.from(0));
  return [site.make("array", args.from(0))];
};

const fromEntries: Model = (site, _, args) => {
  const [made, entries] = [site.make("object"), iterate(site, args.at(0))];
  const keys = read(site, entries, "0");
  consume(site, keys);
  for (const key of keysOf(keys)) write(site, [made], key, read(site, entries, "1"));
  return [made];
};

const newMap: Model = (site, _, args) => {
  const [map, entries] = [site.make("map"), iterate(site, args.at(0))];
  enter(site, [map], read(site, entries, "0"), read(site, entries, "1"));
  return [map];
};

const newSet: Model = (site, _, args) => {
  const set = site.make("set");
  enter(site, [set], iterate(site, args.at(0)));
  return [set];
};

const newDate: Model = (site, self, args) => (args.listed.length > 0 ? value : impure(value))(site, self, args);

function each(functions: readonly unknown[], model: Model): [unknown, Model][] {
  return functions.map((fn) => [fn, model]);
}

/** A global that a program replaced before rdd-ts was loaded is not the one that a model describes. */
function natives(models: [unknown, Model][]): [unknown, Model][] {
  return models.filter(([fn]) => typeof fn === "function" && isNative(sourceOf(fn)));
}

const ERRORS = each([Error, TypeError, RangeError, SyntaxError], error);
const MATHS = Object.getOwnPropertyNames(Math).map((name) => Reflect.get(Math, name));

export const FUNCTIONS: ReadonlyMap<unknown, Model> = new Map([
  ...methodsByFunction(),
  [Accumulator.prototype.add, impure(value)],
  ...natives([
    ...each([...MATHS, Number, BigInt, parseInt, parseFloat, Date.UTC, Date.parse], number),
    ...each([Math.random, Date.now], impure(number)),
    ...each([String, String.fromCharCode, String.fromCodePoint, RegExp], value),
    ...each([KNOWN_GLOBALS.get("isNaN"), KNOWN_GLOBALS.get("isFinite")], value),
    ...each([encodeURIComponent, decodeURIComponent, encodeURI, decodeURI], value),
    ...each([Boolean, Array.isArray, Number.isFinite, Number.isInteger, Number.isNaN, Number.isSafeInteger], glance),
    ...each([console.log, console.error, console.warn], impure(value)),
    ...each([JSON.parse, JSON.stringify], json),
    ...ERRORS,
    [Array, newArray],
    [Array.of, newArray],
    [Array.from, arrayFrom],
    [Object.keys, (site, _, args) => [site.make("array", listKeys(site, args.at(0)))]],
    [Object.values, (site, _, args) => [site.make("array", read(site, args.at(0), ANY_KEY))]],
    [
      Object.entries,
      (site, _, args) => [site.make("array", [site.pair([SOME_VALUE], read(site, args.at(0), ANY_KEY))])],
    ],
    [Object.fromEntries, fromEntries],
    [Object.assign, assign],
    [Object.hasOwn, (site, _, args) => testPresence(site, args.at(0), args.at(1))],
    [Object.defineProperty, defineProperty],
  ]),
]);

export const CONSTRUCTORS: ReadonlyMap<unknown, Model> = new Map(
  natives([
    ...ERRORS,
    ...each([RegExp, Float64Array, Float32Array, Int32Array, Uint32Array, Uint8Array], value),
    [Array, newArray],
    [Date, newDate],
    [Map, newMap],
    [Set, newSet],
  ]),
);

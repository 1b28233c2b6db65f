// Finds what a program or a package has added to the language's built-ins, or replaced in them.
import { type Callable, isNative, ownValue, sourceOf } from "../reflection.js";
import { authorOf } from "./packages.js";

const CLASSES = { Object, Array, String, Number, BigInt, Map, Set, Date, RegExp, Promise };
const HOLDERS: readonly (readonly [string, object])[] = [
  ...Object.entries({ ...CLASSES, Math, JSON, Reflect }),
  ...Object.entries(CLASSES).map(([name, { prototype }]) => [`${name}.prototype`, prototype] as const),
];

export interface Patch {
  /** Such as `Array.prototype.sum`. */
  readonly name: string;
  /** The package whose function it is, if one's. */
  readonly package: string | undefined;
}

function patchAt(name: string, holder: object, key: string): Patch[] {
  const value = key === "constructor" ? undefined : ownValue(holder, key);
  if (typeof value !== "function") return [];
  // A bound function, such as a seeded generator's, passes for a native one but has no name in its source.
  const source = sourceOf(value as Callable);
  if (isNative(source) && !source.startsWith("function ()")) return [];
  const author = authorOf(value);
  return author === "node" ? [] : [{ name: `${name}.${key}`, package: author === "user" ? undefined : author.name }];
}

/** Those that some source may use. */
export function patchesIn(source: string): Patch[] {
  const names = new Set(Array.from(source.matchAll(/([\w$]*)\.([\w$]+)(\(?)/g), ([text]) => text));
  return [...names].flatMap((text) => {
    const [owner, key] = text.replace("(", "").split(".");
    const holders = HOLDERS.filter(([name]) => name === owner || (name.includes(".") && text.endsWith("(")));
    return holders.flatMap(([name, holder]) => patchAt(name, holder, key));
  });
}

export function patchingPackages(): Set<string> {
  const all = HOLDERS.flatMap(([name, holder]) =>
    Object.getOwnPropertyNames(holder).flatMap((key) => patchAt(name, holder, key)),
  );
  return new Set(all.flatMap((patch) => patch.package ?? []));
}

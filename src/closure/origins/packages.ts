// Tells a package's code from the user's, and finds a value among a package's exports.

import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { types } from "node:util";
import { requireFromHome } from "../../support/process/libraries.js";
import { scriptOf, scriptsUnder } from "../functions/inspector.js";
import { type Callable, chainOf, constructorOf, isObject, ownValue } from "../reflection.js";
import { addToIndex, builtInReference, type Index } from "./built-ins.js";
import { loadedModule, pathOf, type Reference } from "./modules.js";

export interface Package {
  readonly name: string;
  readonly root: string;
  readonly index: Index;
  readonly indexedScripts: Set<string>;
}

/** Whose code a function is. */
export type Author = "user" | "node" | Package;

const IN_PACKAGE = /^(.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)[\\/])/;
const packages = new Map<string, Package>();
let programRoot: string | undefined;

export function packageAt(file: string): Package | undefined {
  const [, root, name] = IN_PACKAGE.exec(file) ?? [];
  if (!root) return undefined;
  // A program that is installed as a package is still the user's: importing it would run it again.
  const [, main = ""] = process.argv;
  programRoot ??= (existsSync(main) && IN_PACKAGE.exec(realpathSync(main))?.[1]) || "";
  if (root === programRoot) return undefined;
  if (!packages.has(root)) {
    packages.set(root, { name: name.replace("\\", "/"), root, index: new Map(), indexedScripts: new Set() });
  }
  return packages.get(root);
}

export function authorOf(fn: Callable): Author {
  const url = scriptOf(fn)?.url ?? "";
  return url.startsWith("node:") ? "node" : (packageAt(pathOf(url)) ?? "user");
}

const FIRST_KEYS = 8;

/** The author of a prototype or another bag of functions, going by its constructor or first function. */
export function authorOfMembers(object: object): Author {
  const members = Reflect.ownKeys(object)
    .slice(0, FIRST_KEYS)
    .map((key) => ownValue(object, key));
  const fn = constructorOf(object) ?? members.find((each) => typeof each === "function" && !builtInReference(each));
  return fn ? authorOf(fn as Callable) : "user";
}

/** Looks through the package's loaded files, in the order of loading, so that its entry comes first. */
export function exportedBy(author: Author, value: object): Reference | undefined {
  if (typeof author === "string") return undefined;
  const { name, root, index, indexedScripts } = author;
  if (index.has(value)) return index.get(value);
  for (const { id, url, isModule } of scriptsUnder(pathToFileURL(root).href)) {
    const file = pathOf(url);
    // By id, since the script that a worker imports a file through has that file's name too.
    if (indexedScripts.has(id) || packageAt(file) !== author) continue;
    indexedScripts.add(id);
    const reference: Reference = { from: "package", name, root, file: relative(root, file), isModule, path: [] };
    const exports = isModule ? tryLoadedModule(file) : requireFromHome.cache[file]?.exports;
    // Where a file exports an instance, what that holds under a private name is its state, which a worker's may lack.
    const isInstance = typeof exports === "object" && chainOf(exports).length > 2;
    addToIndex(index, [[exports, reference]], 3, (member, key, depth) => {
      if (isInstance && depth === 1 && /^[_$]/.test(key)) return false;
      if (builtInReference(member)) return false;
      if (key === "prototype" || depth === 1) return true;
      // A class's constant, such as `Day.MONDAY`, is compared by identity.
      return (
        depth === 2 &&
        (typeof member === "function" || (/^[A-Z]/.test(key) && chainOf(member).length > 2 && !Array.isArray(member)))
      );
    });
    if (index.has(value)) return index.get(value);
  }
  return undefined;
}

/** A module with a top-level `await` cannot be read synchronously; its functions then travel by value. */
function tryLoadedModule(file: string): unknown {
  try {
    return loadedModule(file);
  } catch {
    return undefined;
  }
}

/** The file whose `module.exports` this is, if any, with a reference to it if it is a package's. */
export function requiredAs(value: object): { reference?: Reference } | undefined {
  const { cache } = requireFromHome;
  const file = Object.keys(cache).find((each) => isObject(cache[each]) && ownValue(cache[each], "exports") === value);
  if (file === undefined) return undefined;
  const { name, root } = packageAt(file) ?? {};
  if (name === undefined || root === undefined) return {};
  return { reference: { from: "package", name, root, file: relative(root, file), isModule: false, path: [] } };
}

export interface Installed {
  readonly name: string;
  readonly manifest: string;
  readonly dependencies: readonly string[];
  readonly peers: readonly string[];
}

const installed = new Map<string, Installed | undefined>();

/** The package that a file gets for a specifier. One that is linked in from the user's own workspace is none. */
export function installedPackage(specifier: string, file: string): Installed | undefined {
  const [name] = /^(@[^/]+\/)?[^/]+/.exec(specifier) ?? [specifier];
  const key = `${dirname(file)}\0${name}`;
  if (installed.has(key)) return installed.get(key);
  const folders = createRequire(file).resolve.paths(`${name}/`) ?? [];
  const manifest = folders.map((folder) => join(folder, name, "package.json")).find(existsSync);
  const found = manifest && packageAt(realpathSync(manifest));
  const { dependencies = {}, peerDependencies = {} } = found ? JSON.parse(readFileSync(manifest, "utf8")) : {};
  const needs = { dependencies: Object.keys(dependencies), peers: Object.keys(peerDependencies) };
  installed.set(key, found ? { name: found.name, manifest: realpathSync(manifest), ...needs } : undefined);
  return installed.get(key);
}

/** Whether a value is a package's code, or an object of it. */
export function isPackages(value: unknown): boolean {
  if (!isObject(value) || types.isProxy(value)) return false;
  const authors = typeof value === "function" ? [authorOf(value)] : chainOf(value).slice(0, 2).map(authorOfMembers);
  return authors.some((author) => typeof author === "object") || requiredAs(value)?.reference !== undefined;
}

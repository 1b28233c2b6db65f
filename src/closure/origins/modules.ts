// Loading modules as a given file would.

import { existsSync, readFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { basename, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Refusal } from "../../support/errors.js";
import { homeUrl, requireFromHome } from "../../support/process/libraries.js";
import { CANNOT_TRAVEL, problems } from "../functions/problems.js";
import { ownExports } from "../handles.js";
import { isObject } from "../reflection.js";

/** Where a value can be found on any thread: a starting point, then a path of members. */
export type Reference = { readonly path: readonly string[] } & (
  | { readonly from: "global" | "own" }
  | { readonly from: "node"; readonly name: string }
  | { readonly from: "require" | "import" | "viteImport"; readonly file: string }
  | PackageFile
);

export interface PackageFile {
  readonly from: "package";
  readonly name: string;
  /** The package's folder on the thread that made the reference. */
  readonly root: string;
  /** The file within the package. */
  readonly file: string;
  readonly isModule: boolean;
}

/** A script's path, whether V8 knows it by path or by URL. */
export function pathOf(url: string): string {
  return url.startsWith("file:") ? fileURLToPath(url) : url;
}

function compileAs(file: string, source: string, format: "commonjs" | "module"): unknown {
  const module = new Module(file) as Module & { _compile(source: string, file: string, format: string): void };
  module.filename = file;
  module._compile(source, file, format);
  return module.exports;
}

/** The `import()` of a file. Node has no public way to get it that does not print a warning. */
function importerAt(file: string): (specifier: string) => Promise<unknown> {
  return compileAs(file, "module.exports = (name, options) => import(name, options);", "commonjs") as never;
}

/** Vite rewrites the names in `import()` to paths from the project's root, which is some folder above the file. */
function viteImporterAt(file: string): (specifier: string) => Promise<unknown> {
  const importer = importerAt(file);
  return (specifier) => {
    if (!specifier.startsWith("/")) return importer(specifier);
    const path = specifier.replace(/^\/@fs/, "");
    if (/^\/[a-z]:\//i.test(path)) return importer(pathToFileURL(path.slice(1)).href);
    let root = dirname(file);
    while (!existsSync(join(root, path)) && root !== dirname(root)) root = dirname(root);
    return importer(pathToFileURL(join(root, path)).href);
  };
}

/** The exports of an ES module that is loaded already. Unlike `require`, no loader's hook makes a second copy. */
export function loadedModule(file: string): unknown {
  return compileAs(file, readFileSync(file, "utf8"), "module");
}

/** A package that some closure uses: at a known folder, or by a name that a file imports. */
export type PackageUse = { readonly name: string } & ({ readonly root: string } | { readonly from: string });

/** What a cluster must be sent. */
export const packagesInUse = new Map<string, PackageUse>();

export function notePackage(use: PackageUse): void {
  packagesInUse.set("root" in use ? use.root : `${use.name} ${use.from}`, use);
}

const relocated = new Map<string, string>();

/** Says where this machine has the package that the driver has at `root`. */
export function relocatePackage(root: string, place: string): void {
  relocated.set(root, place);
}

/** On a cluster, the folder whose `node_modules` has the packages that were shipped for the user's closures. */
export function shippedProject(): string {
  return join(dirname(fileURLToPath(homeUrl)), "project");
}

/**
 * Loads modules as a file would. On a cluster, a package that was shipped is taken from there even if the user's own folder is
 * at hand, since set-up and functions must meet in one copy of it.
 */
function loaderAt<Load extends (name: string, ...rest: never[]) => unknown>(
  file: string,
  loaderFor: (file: string) => Load,
): Load {
  if (relocated.size === 0) return loaderFor(file);
  const shipped = loaderFor(join(shippedProject(), basename(file)));
  if (!existsSync(pathOf(file))) return shipped;
  const own = loaderFor(file);
  const isShipped = (name: string): boolean => {
    const [folder] = /^(@[^/]+\/)?[^./][^/]*/.exec(name) ?? [];
    return folder !== undefined && existsSync(join(shippedProject(), "node_modules", folder));
  };
  return Object.assign((name: string, ...rest: never[]) => (isShipped(name) ? shipped : own)(name, ...rest), own);
}

/** Where the driver found the package, or on another machine wherever its name leads. */
function locate({ name, root, file }: PackageFile): string {
  const folders = [join(process.cwd(), "node_modules"), ...(requireFromHome.resolve.paths(name) ?? [])];
  const found = [relocated.get(root) ?? root, ...folders.map((folder) => join(folder, name))].find((each) =>
    existsSync(join(each, file)),
  );
  if (!found) throw new Error(`The package "${name}" is not installed where this task runs`);
  return join(found, file);
}

/** Boxed, so that a module with a `then` is not taken for a promise. */
async function startOf(reference: Reference): Promise<[unknown]> {
  switch (reference.from) {
    case "global":
      return [globalThis];
    case "own":
      return [ownExports];
    case "node":
      return [requireFromHome(`node:${reference.name}`)];
    case "require":
      return [loaderAt(reference.file, createRequire)];
    case "import":
      return [loaderAt(reference.file, importerAt)];
    case "viteImport":
      return [viteImporterAt(reference.file)];
    case "package": {
      const file = locate(reference);
      return [reference.isModule ? await importerAt(file)(pathToFileURL(file).href) : requireFromHome(file)];
    }
  }
}

/** What this thread has loaded by reference can be sent on by the same reference. */
export const loadedReferences = new WeakMap<object, Reference>();

const loaded = new Map<string, [unknown]>();

/** The value that a reference names, boxed. */
export async function load(reference: Reference): Promise<[unknown]> {
  const key = JSON.stringify(reference);
  const known = loaded.get(key);
  if (known) return known;
  let [value] = await startOf(reference);
  for (const member of reference.path) value = (value as Record<string, unknown> | undefined)?.[member];
  if (value === undefined || value === null) {
    const owner = "name" in reference ? reference.name : reference.from === "own" ? "rdd-ts" : "globalThis";
    throw new Refusal(CANNOT_TRAVEL, problems.differentPackage(owner, reference.path.join(".")));
  }
  loaded.set(key, [value]);
  if (isObject(value)) loadedReferences.set(value, reference);
  return [value];
}

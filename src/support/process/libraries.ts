import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { Refusal } from "../errors.js";

/** The core's libraries as CommonJS text, by name. The build fills it in, and gives workers the driver's. */
declare const LIBRARY_COPIES: Readonly<Record<string, string>> | undefined;

/**
 * The URL that rdd-ts was loaded from. Workers run from a string, so the build gives them the driver's. A user's
 * CommonJS bundle has an empty `import.meta`.
 */
export const homeUrl: string = import.meta.url ?? pathToFileURL(__filename).href;

export const requireFromHome: NodeJS.Require = createRequire(homeUrl);

export const MISSING_LIBRARY = "RDD_MISSING_LIBRARY";

/** Whether rdd-ts runs as part of a user's bundle, away from its own files and dependencies. */
export function isBundled(): boolean {
  try {
    return requireFromHome.resolve("rdd-ts/package.json") !== fileURLToPath(new URL("../package.json", homeUrl));
  } catch {
    return true;
  }
}

let copies: Readonly<Record<string, string>> | undefined;

/** What stands in for installed libraries: nothing, except in a bundle, where any that are installed may be too old. */
export function libraryCopies(): Readonly<Record<string, string>> {
  copies ??= typeof LIBRARY_COPIES === "object" && isBundled() ? LIBRARY_COPIES : {};
  return copies;
}

/** Loads one of our dependencies at first use, which keeps it out of the start-up of every thread. */
export function lazily<Library>(name: string): () => Library {
  let library: Library | undefined;
  return () => {
    library ??= load(name) as Library;
    return library;
  };
}

function load(name: string): unknown {
  const copy = libraryCopies()[name];
  if (copy === undefined) return findInstalled(name, requireFromHome);
  const module = { exports: {} };
  compileFunction(copy, ["module", "require"], { filename: `rdd-ts:${name}` })(module, requireFromHome);
  return module.exports;
}

/** The file of one of our dependencies. */
export function libraryPath(name: string): string {
  return findInstalled(name, requireFromHome.resolve);
}

function findInstalled<Found>(name: string, find: (name: string) => Found): Found {
  try {
    return find(name);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND") throw cause;
    const [library] = /^(@[^/]+\/)?[^/]+/.exec(name) ?? [name];
    const remedy = isBundled()
      ? "A bundle does not hold it: install rdd-ts in the folder that the bundle runs from, or in one above it"
      : "Install rdd-ts again, with its dependencies";
    const problem = `this needs the package "${library}", which cannot be found from ${fileURLToPath(homeUrl)}`;
    throw new Refusal(MISSING_LIBRARY, `${problem}. ${remedy}.`, { cause });
  }
}

import { type Dirent, lstatSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { lazily } from "../support/libraries.js";
import { unreadable } from "./bytes.js";

const tinyglobby = lazily<typeof import("tinyglobby")>("tinyglobby");

export function isHidden(name: string): boolean {
  return name.startsWith(".") || name.startsWith("_");
}

/** The sorted paths under `cwd` that match a pattern, given as its segments. A folder that might hold one must be readable. */
export function matchGlob(cwd: string, pattern: readonly string[]): string[] {
  // Parentheses are common in file names and mean nothing in Spark's globs, where [!a] is [^a].
  const source = pattern
    .join("/")
    .replace(/(?<!\\)[()|]|^!/g, "\\$&")
    .replace(/(?<!\\)\[!/g, "[^");
  const hasAnyDepth = source.includes("**");
  const isRevisit = revisits();
  // tinyglobby takes a folder that fails for an empty one, so failures are kept here.
  const failures: unknown[] = [];

  function list(given: string): Entry[] {
    const folder = resolve(given);
    try {
      if (hasAnyDepth && isRevisit(folder)) return [];
      return readdirSync(folder, { withFileTypes: true })
        .filter(({ name }) => !isHidden(name) || pattern.includes(name))
        .flatMap((entry) => followed(folder, entry));
    } catch (error) {
      if (!isAbsent(folder, error)) failures.push(unreadable(folder, error));
      return [];
    }
  }

  const matches = tinyglobby().globSync(source, {
    cwd,
    // "**" reaches the files of every folder, so matching the folders too would read those files twice.
    onlyFiles: pattern.includes("**"),
    deep: hasAnyDepth ? Infinity : pattern.length,
    expandDirectories: false,
    fs: { readdirSync: list as unknown as typeof readdirSync },
  });
  if (failures.length > 0) throw failures[0];
  return [...new Set(matches.map((each) => resolve(cwd, each)))].sort();
}

type Entry = Pick<Dirent, "name" | "isFile" | "isDirectory" | "isSymbolicLink">;

/** An entry as a plain file or folder. tinyglobby would drop a pipe or a broken link, where a match must be refused. */
function followed(folder: string, entry: Dirent): Entry[] {
  if (entry.isFile() || entry.isDirectory()) return [entry];
  const { name } = entry;
  const as = (isFolder: boolean): Entry => ({
    name,
    isFile: () => !isFolder,
    isDirectory: () => isFolder,
    isSymbolicLink: () => false,
  });
  try {
    return [as(statSync(join(folder, name)).isDirectory())];
  } catch {
    // It might have been either.
    return [as(false), as(true)];
  }
}

/** Tells whether a link has led the walk back to a folder that it is still inside, whose files it already has. */
function revisits(): (folder: string) => boolean {
  const realPaths = new Map<string, string>();
  return (folder) => {
    const real = realpathSync.native(folder);
    realPaths.set(folder, real);
    for (let inner = folder; dirname(inner) !== inner; inner = dirname(inner)) {
      if (realPaths.get(dirname(inner)) === real) return true;
    }
    return false;
  };
}

/** Whether nothing has this name, not even a broken link. */
function isAbsent(path: string, error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === "ENOTDIR" || (code === "ENOENT" && !lstatSync(path, { throwIfNoEntry: false }));
}

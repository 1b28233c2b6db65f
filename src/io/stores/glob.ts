import type { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { lazily } from "../../support/process/libraries.js";

const tinyglobby = lazily<typeof import("tinyglobby")>("tinyglobby");

export const GLOB_SIGN = /[*?[{]/;

export type GlobEntry = readonly [name: string, isFolder: boolean];

export function isHidden(name: string): boolean {
  return name.startsWith(".") || name.startsWith("_");
}

/** The sorted paths under `cwd` that match a pattern, given as its segments. A folder that might hold one must be readable. */
export function matchGlob(
  cwd: string,
  pattern: readonly string[],
  entriesIn: (folder: string) => readonly GlobEntry[],
): string[] {
  // Parentheses are common in file names and mean nothing in Spark's globs, where [!a] is [^a].
  const source = pattern
    .join("/")
    .replace(/(?<!\\)[()|]|^!/g, "\\$&")
    .replace(/(?<!\\)\[!/g, "[^");
  // tinyglobby takes a folder that fails for an empty one, so failures are kept here.
  const failures: unknown[] = [];

  function list(folder: string): unknown[] {
    try {
      return (failures.length > 0 ? [] : entriesIn(resolve(folder)))
        .filter(([name]) => !isHidden(name) || pattern.includes(name))
        .map(([name, isFolder]) => ({
          name,
          isFile: () => !isFolder,
          isDirectory: () => isFolder,
          isSymbolicLink: () => false,
        }));
    } catch (error) {
      failures.push(error);
      return [];
    }
  }

  const matches = tinyglobby().globSync(source, {
    cwd,
    // "**" reaches the files of every folder, so matching the folders too would read those files twice.
    onlyFiles: pattern.includes("**"),
    deep: source.includes("**") ? Infinity : pattern.length,
    expandDirectories: false,
    fs: { readdirSync: list as unknown as typeof readdirSync },
  });
  if (failures.length > 0) throw failures[0];
  return [...new Set(matches.map((each) => resolve(cwd, each)))].sort();
}

import { type Dirent, lstatSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { type GlobEntry, matchGlob } from "../glob.js";
import { unreadable } from "./errors.js";

export function globOnDisk(cwd: string, pattern: readonly string[]): string[] {
  const hasAnyDepth = pattern.some((segment) => segment.includes("**"));
  const isRevisit = revisits();
  return matchGlob(cwd, pattern, (folder) => {
    try {
      if (hasAnyDepth && isRevisit(folder)) return [];
      return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => followed(folder, entry));
    } catch (error) {
      if (isAbsent(folder, error)) return [];
      throw unreadable(folder, error);
    }
  });
}

/** An entry as a plain file or folder. tinyglobby would drop a pipe or a broken link, where a match must be refused. */
function followed(folder: string, entry: Dirent): GlobEntry[] {
  const { name } = entry;
  if (entry.isFile() || entry.isDirectory()) return [[name, entry.isDirectory()]];
  try {
    return [[name, statSync(join(folder, name)).isDirectory()]];
  } catch {
    // It might have been either.
    return [
      [name, false],
      [name, true],
    ];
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

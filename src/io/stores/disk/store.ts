import { readdirSync, type Stats, statSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { Refusal } from "../../../support/errors.js";
import { GLOB_SIGN } from "../glob.js";
import type { DraftPlace, Listing, Store } from "../store.js";
import { localPath } from "../urls.js";
import { DiskDestination } from "./destination.js";
import { DiskDraft } from "./draft.js";
import { brokenLink, isLink, unreadable } from "./errors.js";
import { openOnDisk } from "./file.js";
import { globOnDisk } from "./glob.js";

const SEPARATOR = sep === "/" ? "/" : /[\\/]/;
const NOT_THERE = new Set(["ENOENT", "ENOTDIR", "ENAMETOOLONG"]);

const listing: Omit<Listing, "glob"> = {
  find(path) {
    const stats = stat(path);
    if (!stats) return undefined;
    if (stats.isDirectory()) return "folder";
    if (stats.isFile()) return { path, size: stats.size, modified: stats.mtimeMs };
    const message = `${path} is a pipe or a device, which cannot be read twice. Save its data to a file first.`;
    throw new Refusal("RDD_NOT_A_FILE", message);
  },

  namesIn(folder) {
    try {
      return readdirSync(folder).sort();
    } catch (error) {
      throw unreadable(folder, error);
    }
  },

  join,

  pin(listed) {
    const file = openOnDisk(listed);
    try {
      return { path: listed.path, size: listed.size, stamp: file.stamp() };
    } finally {
      file.close();
    }
  },

  missing(path) {
    if (isLink(path)) return brokenLink(path);
    const message = `${path} does not exist. Check the name; a relative path starts from ${process.cwd()}.`;
    return new Refusal("RDD_NO_SUCH_FILE", message);
  },
};

export const diskStore: Store = {
  list(given) {
    const path = localPath(given, "Give a path, or a file:, s3:, http: or https: URL");
    return [{ ...listing, glob: () => glob(path) }, resolve(path)];
  },
  open: openOnDisk,
  expect() {},
  destination: async (given, mode) => new DiskDestination(given, mode),
  draft: (place) => new DiskDraft(place as DraftPlace<string>),
};

function glob(path: string): string[] | undefined {
  if (!GLOB_SIGN.test(path)) return undefined;
  // The folders that exist stay out of the pattern, so their names may hold any sign.
  const segments = path.split(SEPARATOR);
  let literal = segments.length - 1;
  const folderOf = (count: number) => resolve(count === 0 ? "." : `${segments.slice(0, count).join("/")}/`);
  while (literal > 0 && !stat(folderOf(literal))) literal--;
  const pattern = segments.slice(literal).filter((segment) => segment !== "");
  return globOnDisk(folderOf(literal), pattern);
}

function stat(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if (NOT_THERE.has((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw unreadable(path, error);
  }
}

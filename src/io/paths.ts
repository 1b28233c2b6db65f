import { readdirSync, type Stats, statSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { Refusal, show } from "../support/errors.js";
import { brokenLink, type InputFile, isLink, stamped, unreadable } from "./bytes.js";
import { isHidden, matchGlob } from "./glob.js";

export type { InputFile };

const GLOB_SIGN = /[*?[{]/;
const SEPARATOR = sep === "/" ? "/" : /[\\/]/;
const NOT_THERE = new Set(["ENOENT", "ENOTDIR", "ENAMETOOLONG"]);

export type PathList = string | URL | readonly (string | URL)[];

/** Gives the files of a folder that was named outright, or nothing to have it read as a plain one. */
export type FolderReader = (folder: string) => InputFile[] | undefined;

/** The files that paths name: in the order given, and sorted within each folder or glob. */
export function listFiles(paths: PathList, readFolder?: FolderReader): InputFile[] {
  const list: readonly unknown[] = Array.isArray(paths) ? paths : [paths];
  if (list.length === 0) throw new Refusal("RDD_BAD_ARGUMENT", "the list of paths is empty. Name at least one file.");
  return list.flatMap((path) => {
    if (!(path instanceof URL) && (typeof path !== "string" || path === "" || path.includes("\0"))) {
      throw new Refusal(
        "RDD_BAD_ARGUMENT",
        `${show(path)} is not a path. Give a file, a folder or a glob as a string.`,
      );
    }
    return expand(path, readFolder);
  });
}

/** A path as it is, or the one that a `file:` URL names, with its drive or its Windows share. */
export function localPath(path: string | URL): string {
  const given = String(path);
  if (path instanceof URL && path.protocol !== "file:") {
    throw new Refusal("RDD_BAD_ARGUMENT", `${path.protocol} URLs name no file here. Give a path or a file: URL.`);
  }
  if (!/^file:\//i.test(given)) return given;
  const refuse = (problem: string): Refusal =>
    new Refusal("RDD_BAD_ARGUMENT", `${show(given)} names no file here (${problem}). Give a plain path instead.`);
  if (/[?#]/.test(given)) throw refuse('in a URL, "?" and "#" end the path');
  try {
    return fileURLToPath(given);
  } catch (error) {
    throw refuse((error as Error).message);
  }
}

/** A name that exists is taken as it is, whatever commas or brackets it holds. */
function expand(given: string | URL, readFolder: FolderReader | undefined): InputFile[] {
  const path = localPath(given);
  const absolute = resolve(path);
  const stats = stat(absolute);
  if (stats) return (stats.isDirectory() && readFolder?.(absolute)) || filesAt(absolute);
  const parts = given instanceof URL ? [] : splitAtCommas(given);
  if (parts.length > 1) return listFiles(parts, readFolder);
  if (!GLOB_SIGN.test(path)) throw missing(absolute);
  const matches = glob(path);
  if (matches.length > 0) return matches.flatMap(filesAt);
  throw new Refusal(
    "RDD_NO_SUCH_FILE",
    `no file matches ${absolute}. Check the pattern; names that start with "." or "_" are skipped.`,
  );
}

/** Commas inside braces belong to a glob. */
function splitAtCommas(paths: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const char of paths) {
    if (char === "{") depth++;
    else if (char === "}" && depth > 0) depth--;
    if (char === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += char;
  }
  return parts;
}

function glob(path: string): string[] {
  // The folders that exist stay out of the pattern, so their names may hold any sign.
  const segments = path.split(SEPARATOR);
  let literal = segments.length - 1;
  const folderOf = (count: number) => resolve(count === 0 ? "." : `${segments.slice(0, count).join("/")}/`);
  while (literal > 0 && !stat(folderOf(literal))) literal--;
  const pattern = segments.slice(literal).filter((segment) => segment !== "");
  return matchGlob(folderOf(literal), pattern);
}

function filesAt(path: string): InputFile[] {
  if (!isFolder(path)) return [stamped(fileAt(path))];
  return namesIn(path)
    .filter((name) => !isHidden(name))
    .map((name) => stamped(fileAt(join(path, name))));
}

/** Sorted, with the hidden ones. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    throw unreadable(folder, error);
  }
}

export function isFolder(path: string): boolean {
  return stat(path)?.isDirectory() ?? false;
}

/** It is not opened. */
export function fileAt(path: string): InputFile {
  const stats = stat(path);
  if (!stats) throw missing(path);
  if (stats.isFile()) return { path, size: stats.size, modified: stats.mtimeMs };
  throw new Refusal(
    "RDD_NOT_A_FILE",
    stats.isDirectory()
      ? `${path} is a folder inside the folder being read. Use a glob such as "**/*" to read every level.`
      : `${path} is a pipe or a device, which cannot be read twice. Save its data to a file first.`,
  );
}

function stat(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if (NOT_THERE.has((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw unreadable(path, error);
  }
}

function missing(path: string): Refusal {
  if (isLink(path)) return brokenLink(path);
  return new Refusal(
    "RDD_NO_SUCH_FILE",
    `${path} does not exist. Check the name; a relative path starts from ${process.cwd()}.`,
  );
}

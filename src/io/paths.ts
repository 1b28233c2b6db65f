import { Refusal, show } from "../support/errors.js";
import { isHidden } from "./stores/glob.js";
import type { InputFile, Listing } from "./stores/store.js";
import { storeOf } from "./stores/store-of.js";
import { isRemote, splitBeforeUrls, withoutSecrets } from "./stores/urls.js";

export type PathList = string | URL | readonly (string | URL)[];

/** Gives the files of a folder that was named outright, or nothing to have it read as a plain one. */
export type FolderReader = (listing: Listing, folder: string) => InputFile[] | undefined;

/** The files that paths name: in the order given, and sorted within each folder or glob. */
export function listFiles(paths: PathList, readFolder?: FolderReader): InputFile[] {
  const list: readonly unknown[] = Array.isArray(paths) ? paths : [paths];
  if (list.length === 0) throw new Refusal("RDD_BAD_ARGUMENT", "the list of paths is empty. Name at least one file.");
  return list.flatMap((path) => {
    if (!(path instanceof URL) && (typeof path !== "string" || path === "" || path.includes("\0"))) {
      throw new Refusal(
        "RDD_BAD_ARGUMENT",
        `${show(withoutSecrets(path))} is not a path. Give a file, a folder or a glob as a string.`,
      );
    }
    const parts = path instanceof URL ? [] : splitBeforeUrls(path);
    return parts.length > 1 ? listFiles(parts, readFolder) : expand(path, readFolder);
  });
}

/** A name that exists is taken as it is, whatever commas or brackets it holds. */
function expand(given: string | URL, readFolder: FolderReader | undefined): InputFile[] {
  const [listing, path] = storeOf(given).list(given);
  const found = listing.find(path);
  if (found === "folder") return readFolder?.(listing, path) ?? filesIn(listing, path);
  if (found) return [listing.pin(found)];
  const parts = given instanceof URL || isRemote(given) ? [] : splitAtCommas(given);
  if (parts.length > 1) return listFiles(parts, readFolder);
  const matches = listing.glob();
  if (matches === undefined) throw listing.missing(path);
  if (matches.length > 0) {
    return matches.flatMap((match) =>
      listing.find(match) === "folder" ? filesIn(listing, match) : [listing.pin(fileAt(listing, match))],
    );
  }
  throw new Refusal(
    "RDD_NO_SUCH_FILE",
    `no file matches ${path}. Check the pattern; names that start with "." or "_" are skipped.`,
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

function filesIn(listing: Listing, folder: string): InputFile[] {
  return listing
    .namesIn(folder)
    .filter((name) => !isHidden(name))
    .map((name) => listing.pin(fileAt(listing, listing.join(folder, name))));
}

/** It is not opened. */
export function fileAt(listing: Listing, path: string): InputFile {
  const found = listing.find(path);
  if (found === undefined) throw listing.missing(path);
  if (found !== "folder") return found;
  const message = `${path} is a folder inside the folder being read. Use a glob such as "**/*" to read every level.`;
  throw new Refusal("RDD_NOT_A_FILE", message);
}

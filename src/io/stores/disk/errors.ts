import { lstatSync } from "node:fs";
import { Refusal } from "../../../support/errors.js";
import { removed } from "../store.js";

/** Turns the failures that a user can mend into refusals. Others, such as too many open files, may pass on a retry. */
export function unreadable(path: string, cause: unknown): unknown {
  const { code } = cause as NodeJS.ErrnoException;
  if (code === "ELOOP") {
    const message = `${path} leads into a loop of links. Mend or remove the link.`;
    return new Refusal("RDD_UNREADABLE_FILE", message, { cause });
  }
  if (code === "ENOENT" || code === "ENOTDIR") return isLink(path) ? brokenLink(path) : removed(path, { cause });
  if (code !== "EACCES" && code !== "EPERM") return cause;
  return new Refusal("RDD_UNREADABLE_FILE", `${path} may not be read (${code}). Check its permissions.`, { cause });
}

export function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}

export function brokenLink(path: string): Refusal {
  return new Refusal(
    "RDD_NO_SUCH_FILE",
    `${path} is a link to something that does not exist. Mend or remove the link.`,
  );
}

/** Runs a file operation for a save, and explains its failure. */
export function writingTo<T>(destination: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof Refusal) throw cause;
    const remedy = "Check that the folder can be written and has room; on a cluster, every executor must see it";
    throw new Refusal("RDD_CANNOT_WRITE", `cannot write ${destination} (${(cause as Error).message}). ${remedy}.`, {
      cause,
    });
  }
}

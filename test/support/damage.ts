// Harms the scratch files under a test's own localDir, from the driver or from a task.
import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const HARMS = ["deleted", "truncated", "corrupted"];

/** Files come and go while a job runs, so one that has just gone is passed over. */
function unlessGone<T>(work: () => T, otherwise?: T): T {
  try {
    return work();
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    return otherwise;
  }
}

/** Oldest first. */
export function scratchFiles(localDir: string, prefix = ""): string[] {
  return unlessGone(() => readdirSync(localDir, { recursive: true, withFileTypes: true }), [])
    .filter((entry) => entry.isFile() && entry.name.startsWith(prefix))
    .map((entry) => join(entry.parentPath, entry.name))
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
}

export function scratchBytes(localDir: string): number {
  return scratchFiles(localDir).reduce((sum, path) => sum + unlessGone(() => statSync(path).size, 0), 0);
}

export function harm(how: string, paths: string[]): void {
  for (const path of paths) {
    unlessGone(() => {
      if (how === "deleted") return rmSync(path);
      if (how === "truncated") return truncateSync(path, statSync(path).size >> 1);
      const bytes = readFileSync(path);
      bytes[bytes.length >> 1] += 1;
      writeFileSync(path, bytes, { flag: "r+" });
    });
  }
}

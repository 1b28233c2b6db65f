import { rmSync, unlinkSync } from "node:fs";

export function removeFile(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It was never made or is already gone. Whatever else remains goes with the scratch folder.
  }
}

const MOST_SWEEPS = 100;

/** A task that is being cancelled may still add a file. Node's own retries do not list the folder again. */
export function removeFolder(path: string): void {
  for (let sweep = 1; ; sweep++) {
    try {
      rmSync(path, { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
      return;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A parent that is no folder has already failed the job that needed it.
      if (code === "ENOTDIR") return;
      if (code !== "ENOTEMPTY" || sweep === MOST_SWEEPS) throw error;
    }
  }
}

import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";

const open = new Set<ScratchFolder>();

function removeAll(): void {
  for (const folder of open) folder.remove();
}

/** A private folder under `localDir`. Whoever first writes to it makes it; it is removed at `stop` or exit. */
export class ScratchFolder {
  readonly path: string;

  constructor(localDir: string) {
    this.path = join(resolve(localDir), `rdd-ts-${process.pid}-${randomUUID()}`);
    if (open.size === 0) process.on("exit", removeAll);
    open.add(this);
  }

  remove(): void {
    try {
      rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
    } catch (error) {
      // A localDir that is no folder has already failed the job that needed it.
      if ((error as NodeJS.ErrnoException).code !== "ENOTDIR") throw error;
    }
    open.delete(this);
    if (open.size === 0) process.off("exit", removeAll);
  }
}

// The ways to put finished output in the place of the old. Each leaves the old as it was if it fails.
import {
  accessSync,
  closeSync,
  constants,
  copyFileSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { removeFolder } from "../../../storage/removal.js";
import { MB } from "../../../support/byte-sizes.js";
import { Refusal } from "../../../support/errors.js";

/** Whether something is mounted on a real path, which then cannot be renamed or renamed over. */
export function isMountPoint(path: string): boolean {
  const stats = statSync(path);
  if (stats.isDirectory() && stats.dev !== statSync(dirname(path)).dev) return true;
  // A bind mount may be on its parent's device, so only Linux's own list shows it.
  const escaped = path.replace(/[ \t\n\\]/g, (char) => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`);
  try {
    const mounts = readFileSync("/proc/self/mountinfo", "utf8").split("\n");
    return mounts.some((mount) => mount.split(" ")[4] === escaped);
  } catch {
    return false;
  }
}

/** Whether a rename failed because its path must stay where it is, as a folder in a container's image must. */
export function isImmovable(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === "EBUSY" || code === "EXDEV";
}

type Move = readonly [from: string, to: string];

/** Makes every move or none. They may put old output in the folder `aside`, which is made for them and then removed. */
export function moveAll(moves: readonly Move[], aside: string): void {
  mkdirSync(aside, { mode: 0o700 });
  const done: Move[] = [];
  undoable(
    aside,
    () => {
      for (const move of moves) {
        renameSync(...move);
        done.push(move);
      }
    },
    () => {
      for (const [from, to] of done.reverse()) renameSync(to, from);
    },
  );
}

/** Writes one file's bytes over another's, which it first copies into the folder `aside`. */
export function rewriteFile(path: string, fresh: string, aside: string): void {
  const backup = join(aside, "old");
  let isTouched = false;
  mkdirSync(aside, { mode: 0o700 });
  undoable(
    aside,
    () => {
      accessSync(path, constants.W_OK);
      copyFileSync(path, backup, constants.COPYFILE_FICLONE);
      isTouched = true;
      writeOver(path, fresh);
    },
    () => isTouched && writeOver(path, backup),
  );
}

/** Copies a folder, as to another device. */
export function copyFolder(from: string, to: string): void {
  mkdirSync(to);
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [from, to].map((folder) => join(folder, entry.name));
    if (entry.isDirectory()) copyFolder(source, target);
    else copyFileSync(source, target, constants.COPYFILE_FICLONE);
  }
}

/** The file is cut only at the end. So it keeps its blocks, and the old bytes fit again on a disk that has filled up. */
function writeOver(path: string, source: string): void {
  const target = openSync(path, "r+");
  let from: number | undefined;
  try {
    from = openSync(source, "r");
    const buffer = Buffer.allocUnsafe(MB);
    for (let length = readSync(from, buffer); length > 0; length = readSync(from, buffer)) {
      writeFileSync(target, buffer.subarray(0, length));
    }
    fsyncSync(target);
    ftruncateSync(target, fstatSync(from).size);
  } finally {
    if (from !== undefined) closeSync(from);
    closeSync(target);
  }
}

/** `aside` outlives only a failure that cannot be undone, when it holds the one copy of the old output. */
function undoable(aside: string, change: () => void, undo: () => void): void {
  try {
    change();
  } catch (error) {
    try {
      undo();
    } catch (cause) {
      const problem = `the save failed (${(error as Error).message}), and the old output could not be put back`;
      throw new Refusal("RDD_CANNOT_WRITE", `${problem}. Fetch it from ${aside}.`, { cause });
    }
    removeFolder(aside);
    throw error;
  }
  removeFolder(aside);
}

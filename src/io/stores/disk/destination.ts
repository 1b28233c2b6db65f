import {
  accessSync,
  constants,
  createReadStream,
  type Dirent,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { appendFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { ScratchFolder } from "../../../storage/scratch-folder.js";
import { Refusal, show } from "../../../support/errors.js";
import { isColumnFolder } from "../../tables/folder-names.js";
import { EXISTS, holdsForeign, isSaved, SUCCESS } from "../saved-names.js";
import type { Attempt, Destination, SaveMode } from "../store.js";
import { localPath } from "../urls.js";
import { inheritAsFile, inheritAsFolder } from "./access.js";
import { isLink, writingTo } from "./errors.js";
import { copyFolder, isImmovable, isMountPoint, moveAll, rewriteFile } from "./replacing.js";

/** The hidden folder of this save, of another, or of one that was killed. */
const STAGING = /^\.rdd-ts-\d+-[\da-f-]{36}$/;

/**
 * Where a save goes. Tasks write into a hidden folder beside it, each attempt under a name of its own. The commit takes only
 * the attempts that the job accepted, and is a rename, so readers see the old output or the new, and never a mix. A path
 * that must stay where it is, such as a mount point, has its contents replaced instead.
 */
export class DiskDestination implements Destination<string, string> {
  readonly path: string;
  readonly joinsDrafts = true;
  readonly #overwrite: boolean;
  readonly #singleFile: boolean;
  readonly #replaces: boolean;
  readonly #staging: ScratchFolder;

  constructor(given: string | URL, { overwrite, singleFile }: SaveMode) {
    const path = resolve(localPath(given, "Give a path, or a file: or s3: URL"));
    this.#overwrite = overwrite;
    this.#singleFile = singleFile;
    // A link stays a link, to the new output.
    this.path = writingTo(path, () => (overwrite ? linkTarget(path) : path));
    const old = writingTo(path, () => this.#checkReplaceable());
    this.#replaces = old !== undefined;
    const parent = writingTo(path, () => this.#stagingParent(old));
    this.#staging = new ScratchFolder(parent, ".");
  }

  /** Makes the folder that tasks write in. What will replace something is private until it has that one's access. */
  open(): string {
    this.#staging.guard();
    writingTo(this.path, () => mkdirSync(this.#staging.place.path, { mode: this.#replaces ? 0o700 : 0o777 }));
    return this.#staging.place.path;
  }

  async commit(attempts: readonly Attempt<string>[], signal: AbortSignal): Promise<void> {
    if (this.#singleFile)
      await this.#commitFile(
        attempts.map(({ file }) => file),
        signal,
      );
    else this.#commitFolder(attempts);
  }

  async close(): Promise<undefined> {
    this.#staging.remove();
  }

  #commitFolder(attempts: readonly Attempt<string>[]): void {
    const folder = join(this.#staging.place.path, "new");
    writingTo(this.path, () => {
      mkdirSync(folder);
      makeFolders(folder, attempts);
      for (const each of attempts) renameSync(each.file, join(folder, each.name));
      writeFileSync(join(folder, SUCCESS), "");
      this.#replaceBy(folder);
    });
  }

  async #commitFile([first, ...rest]: readonly string[], signal: AbortSignal): Promise<void> {
    for (const file of rest) {
      await appendFile(first, createReadStream(file, { highWaterMark: 1 << 20 }) as never).catch((error) =>
        writingTo(this.path, () => {
          throw error;
        }),
      );
      signal.throwIfAborted();
    }
    writingTo(this.path, () => this.#replaceBy(first));
  }

  #stagingParent(old: Old | undefined): string {
    const parent = dirname(this.path);
    if (old?.stays && old.isFolder) return this.path;
    // Around a mounted file there may be nothing to write in, as in a read-only container.
    if (old?.stays && !isWritable(parent)) return tmpdir();
    mkdirSync(parent, { recursive: true });
    return parent;
  }

  #replaceBy(fresh: string): void {
    // Something may have appeared while the job ran.
    const old = this.#checkReplaceable();
    if (old === undefined) {
      renameSync(fresh, this.path);
      return;
    }
    if (!old.stays) {
      try {
        this.#renameOver(fresh, old);
        return;
      } catch (error) {
        if (!isImmovable(error) || old.isFolder === this.#singleFile) throw error;
      }
    }
    if (this.#singleFile) rewriteFile(this.path, fresh, asideOf(this.#staging));
    else if (dirname(this.#staging.place.path) === this.path) this.#swapParts(fresh, this.#staging);
    else this.#copyParts(fresh);
  }

  #renameOver(fresh: string, old: Old): void {
    (this.#singleFile ? inheritAsFile : inheritAsFolder)(fresh, this.path);
    if (this.#singleFile && !old.isFolder) {
      renameSync(fresh, this.path);
      return;
    }
    const aside = asideOf(this.#staging);
    moveAll(
      [
        [this.path, join(aside, "old")],
        [fresh, this.path],
      ],
      aside,
    );
  }

  /** For a folder that was found to be immovable only at the commit. */
  #copyParts(fresh: string): void {
    const inside = new ScratchFolder(this.path, ".");
    try {
      const copy = inside.scratch.prepare("new");
      copyFolder(fresh, copy);
      this.#swapParts(copy, inside);
    } finally {
      inside.remove();
    }
  }

  /** `_SUCCESS` leaves first and comes last, so it never stands beside a mix. */
  #swapParts(fresh: string, staging: ScratchFolder): void {
    inheritAsFolder(fresh, this.path);
    const aside = asideOf(staging);
    const moves = (from: string, to: string) =>
      readdirSync(from)
        .filter(isSaved)
        .sort((a, b) => Number(b === SUCCESS) - Number(a === SUCCESS))
        .map((name) => [join(from, name), join(to, name)] as const);
    moveAll([...moves(this.path, aside), ...moves(fresh, this.path).reverse()], aside);
  }

  #checkReplaceable(): Old | undefined {
    const stats = lstatSync(this.path, { throwIfNoEntry: false });
    if (stats === undefined) return undefined;
    const refuse = (problem: string): Refusal => new Refusal("RDD_PATH_EXISTS", `${this.path} ${problem}.`);
    if (!this.#overwrite) throw refuse(EXISTS);
    const isFolder = stats.isDirectory();
    if (!isFolder && !stats.isFile())
      throw refuse("is neither a file nor a folder, so it is not replaced. Choose another path");
    const isMounted = isMountPoint(this.path);
    const stays = isMounted || isCurrentFolder(this.path);
    const foreign = isFolder ? foreignEntry(this.path, isMounted) : undefined;
    if (foreign !== undefined) throw refuse(holdsForeign(show(foreign)));
    if (stays && isFolder === this.#singleFile) {
      const what = isMounted ? "a mount point" : "the current folder";
      const remedy = isFolder
        ? "a file cannot replace it. Name a file inside it"
        : "a folder cannot replace it. Pass { singleFile: true }";
      throw refuse(`is ${what}, so ${remedy}`);
    }
    if (isFolder || stays) accessSync(this.path, constants.W_OK);
    return { isFolder, stays };
  }
}

/** What a save replaces. */
interface Old {
  readonly isFolder: boolean;
  /** Whether only its contents may change. */
  readonly stays: boolean;
}

/** Old output waits beside the staging folder, so that nothing which cleans that up can take the only copy. */
function asideOf(staging: ScratchFolder): string {
  return `${staging.place.path}-old`;
}

/** Each must be new. Where a disk takes `a` and `A` for one name, two values would otherwise share a folder. */
function makeFolders(root: string, attempts: readonly Attempt[]): void {
  const withParents = (folder: string): string[] =>
    folder === "" || folder === "." ? [] : [...withParents(dirname(folder)), folder];
  for (const folder of new Set(attempts.flatMap((each) => withParents(dirname(each.name)))))
    mkdirSync(join(root, folder));
}

/** The name of something in a folder that no save wrote. */
function foreignEntry(folder: string, isMounted: boolean): string | undefined {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(
    // A new disk comes with lost+found, which stays.
    ({ name }) => !STAGING.test(name) && !(isMounted && name === "lost+found"),
  );
  const isCommitted = entries.some(({ name }) => name === SUCCESS);
  return isCommitted ? foreignAmong(folder, entries) : entries[0]?.name;
}

function foreignAmong(folder: string, entries: readonly Dirent[]): string | undefined {
  for (const entry of entries) {
    const { name } = entry;
    if (!isSaved(name) || !(isColumnFolder(name) ? entry.isDirectory() : entry.isFile())) return name;
    const path = join(folder, name);
    const inner = entry.isDirectory() ? foreignAmong(path, readdirSync(path, { withFileTypes: true })) : undefined;
    if (inner !== undefined) return join(name, inner);
  }
  return undefined;
}

/** Where a path leads, even if nothing is there yet. A loop of links fails in `statSync`. */
function linkTarget(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync(path);
  return isLink(path) ? linkTarget(resolve(realpathSync(dirname(path)), readlinkSync(path))) : path;
}

/** Renaming it would leave the process, and the shell that started it, in a folder that has been deleted. */
function isCurrentFolder(path: string): boolean {
  try {
    return realpathSync(".") === path;
  } catch {
    return false;
  }
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

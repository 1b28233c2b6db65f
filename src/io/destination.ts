import {
  createReadStream,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { appendFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { ScratchFolder } from "../storage/scratch-folder.js";
import { Refusal, show } from "../support/errors.js";
import { writingTo } from "./part-file.js";
import { localPath } from "./paths.js";

const SUCCESS = "_SUCCESS";
const PART = /^part-\d{5,}(\.gz)?$/;

function partName(partition: number): string {
  return `part-${String(partition).padStart(5, "0")}`;
}

/**
 * Where a save goes. Tasks write into a hidden folder beside it, each attempt under a name of its own. The commit takes only
 * the attempts that the job accepted, and is a rename, so readers see the old output or the new, and never a mix.
 */
export class Destination {
  readonly path: string;
  readonly #overwrite: boolean;
  readonly #staging: ScratchFolder;

  constructor(given: string, overwrite: boolean) {
    const path = resolve(localPath(given));
    this.#overwrite = overwrite;
    // A link stays a link, to the new output.
    this.path = writingTo(path, () => (statSync(path, { throwIfNoEntry: false }) ? realpathSync(path) : path));
    writingTo(path, () => {
      this.#checkReplaceable();
      mkdirSync(dirname(this.path), { recursive: true });
    });
    this.#staging = new ScratchFolder(dirname(this.path), ".");
  }

  /** Makes the folder that tasks write in. */
  open(): string {
    this.#staging.guard();
    writingTo(this.path, () => mkdirSync(this.#staging.place.path));
    return this.#staging.place.path;
  }

  commitFolder(files: readonly string[], extension: string): void {
    const folder = join(this.#staging.place.path, "new");
    writingTo(this.path, () => {
      mkdirSync(folder);
      for (const [partition, file] of files.entries()) renameSync(file, join(folder, partName(partition) + extension));
      writeFileSync(join(folder, SUCCESS), "");
      this.#replaceBy(folder);
    });
  }

  async commitFile([first, ...rest]: readonly string[], signal: AbortSignal): Promise<void> {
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

  close(): void {
    this.#staging.remove();
  }

  #replaceBy(fresh: string): void {
    // Something may have appeared while the job ran.
    const old = this.#checkReplaceable();
    if (old === "nothing" || (old === "file" && statSync(fresh).isFile())) {
      renameSync(fresh, this.path);
      return;
    }
    const aside = join(this.#staging.place.path, "old");
    renameSync(this.path, aside);
    try {
      renameSync(fresh, this.path);
    } catch (error) {
      renameSync(aside, this.path);
      throw error;
    }
  }

  #checkReplaceable(): "nothing" | "file" | "folder" {
    const stats = lstatSync(this.path, { throwIfNoEntry: false });
    if (stats === undefined) return "nothing";
    const refuse = (problem: string): Refusal => new Refusal("RDD_PATH_EXISTS", `${this.path} ${problem}.`);
    if (!this.#overwrite)
      throw refuse("already exists. Pass { overwrite: true } to replace it, or choose another path");
    if (stats.isFile()) return "file";
    if (!stats.isDirectory())
      throw refuse("is neither a file nor a folder, so it is not replaced. Choose another path");
    const entries = readdirSync(this.path, { withFileTypes: true });
    const isCommitted = entries.some(({ name }) => name === SUCCESS);
    const foreign = entries.find(
      (entry) => !isCommitted || !entry.isFile() || !(entry.name === SUCCESS || PART.test(entry.name)),
    );
    if (foreign)
      throw refuse(
        `holds ${show(foreign.name)}, which no save wrote, so overwrite will not delete it. Remove it yourself, or choose another path`,
      );
    return "folder";
  }
}

import { relative, resolve, sep } from "node:path";
import { Refusal } from "../../../support/errors.js";
import { GLOB_SIGN, type GlobEntry, matchGlob } from "../glob.js";
import { ask } from "../network/client.js";
import type { S3Access, S3Entry } from "../network/protocol.js";
import { expectRemote, RemoteFile } from "../remote-file.js";
import { COMMITTING } from "../saved-names.js";
import type { DraftPlace, InputFile, Listing, Store } from "../store.js";
import { bucketAndKey, s3Path } from "../urls.js";
import { currentAccess, findSdk } from "./access.js";
import { S3Destination } from "./destination.js";
import { S3Draft } from "./draft.js";

type Folder = Map<string, S3Entry | "folder">;

const asFolder = (path: string): string => (path.endsWith("/") ? path : `${path}/`);

/** Keys as a tree of folders, each listed once. */
class S3Listing implements Listing {
  readonly #given: string;
  readonly #access: S3Access;
  /** By their paths, which end in a slash. */
  readonly #folders = new Map<string, Folder>();

  constructor(given: string) {
    this.#given = given;
    this.#access = currentAccess(given).wait();
  }

  find(path: string): InputFile | "folder" | undefined {
    const cut = path.lastIndexOf("/") + 1;
    const name = path.slice(cut);
    const siblings = name === "" ? undefined : this.#folders.get(path.slice(0, cut));
    const found = siblings ? siblings.get(name) : this.#lookUp(path);
    if (typeof found !== "object") return found;
    const { id, size, etag, modified } = found;
    return { path, size, remote: { kind: "s3", id, access: this.#access, etag, modified } };
  }

  namesIn(folder: string): string[] {
    return this.#entriesIn(asFolder(folder))
      .map(([name]) => name)
      .sort();
  }

  join(folder: string, name: string): string {
    return asFolder(folder) + name;
  }

  glob(): string[] | undefined {
    const { Bucket, Key } = bucketAndKey(this.#given);
    const segments = Key.split("/");
    let literal = segments.findIndex((segment) => GLOB_SIGN.test(segment));
    if (literal < 0) return undefined;
    const folderOf = (count: number): string => `s3://${[Bucket, ...segments.slice(0, count)].join("/")}/`;
    // The folders that exist stay out of the pattern, so their names may hold any sign.
    while (literal < segments.length - 1 && this.#folder(folderOf(literal + 1)).size > 0) literal++;
    const [base, pattern] = [folderOf(literal), segments.slice(literal).filter((segment) => segment !== "")];
    if (pattern[0].includes("**")) this.#load(base, true);
    // The matcher walks a disk's paths, so the base poses as a folder of one.
    const root = resolve("/bucket");
    const pathOf = (posed: string): string => base + relative(root, posed).split(sep).join("/");
    return matchGlob(root, pattern, (folder) => this.#entriesIn(asFolder(pathOf(folder)))).map(pathOf);
  }

  pin(file: InputFile): InputFile {
    return file;
  }

  missing(path: string): Refusal {
    return new Refusal("RDD_NO_SUCH_FILE", `${path} does not exist. Check the bucket and the key.`);
  }

  #lookUp(path: string): S3Entry | "folder" | undefined {
    const request = { path, sdk: findSdk(), access: this.#access };
    const object = path.endsWith("/") ? undefined : ask("s3Find", request).wait();
    // Some tools mark a folder with an empty object of its name.
    if (typeof object === "object" && object.size > 0) return object;
    if (this.#folder(asFolder(path)).size > 0) return "folder";
    if (object !== "denied") return object;
    throw new Refusal("RDD_UNREADABLE_FILE", `${path} may not be read (403). Check your keys and their permissions.`);
  }

  #entriesIn(path: string): GlobEntry[] {
    const folder = this.#folder(path);
    if (folder.has(COMMITTING)) {
      const problem = `${path} holds ${COMMITTING}, so a save is replacing it, or failed while it did`;
      throw new Refusal(
        "RDD_FILE_CHANGED",
        `${problem}. Wait for that save, or run it again with { overwrite: true }.`,
      );
    }
    if (folder.has("")) throw ambiguous(`${path}/`, "is a folder with no name");
    return Array.from(folder, ([name, entry]) => [name, entry === "folder"]);
  }

  #folder(path: string): Folder {
    if (!this.#folders.has(path)) {
      this.#load(path, false);
      const entries = [...(this.#folders.get(path) as Folder)];
      // A partitioned table may have thousands of folders, and one listing gives them all.
      if (entries.filter(([name, entry]) => entry === "folder" && name.includes("=")).length > 1)
        this.#load(path, true);
    }
    return this.#folders.get(path) as Folder;
  }

  #load(root: string, isDeep: boolean): void {
    const folders = new Map<string, Folder>([[root, new Map()]]);
    for (const entry of ask("s3List", { path: root, sdk: findSdk(), access: this.#access, isDeep }).wait()) {
      // Hadoop's mark for a folder.
      if (entry.size === 0 && entry.name.endsWith("_$folder$")) continue;
      const names = entry.name.split("/");
      let path = root;
      for (const [depth, name] of names.entries()) {
        const isLast = depth === names.length - 1;
        if (isLast && name === "") break;
        if (!folders.has(path)) folders.set(path, new Map());
        add(folders.get(path) as Folder, path, name, isLast ? entry : "folder");
        path += `${name}/`;
      }
    }
    for (const [path, folder] of folders) this.#folders.set(path, folder);
  }
}

function add(folder: Folder, path: string, name: string, entry: S3Entry | "folder"): void {
  const both = [folder.get(name), entry];
  const isFolder = both.includes("folder");
  if (isFolder && both.some((each) => typeof each === "object" && each.size > 0)) {
    throw ambiguous(path + name, "is both an object and a folder");
  }
  folder.set(name, isFolder ? "folder" : entry);
}

function ambiguous(path: string, problem: string): Refusal {
  return new Refusal("RDD_NOT_A_FILE", `${path} ${problem}. Rename it, or list the objects to read.`);
}

export const s3Store: Store = {
  list(given) {
    const path = s3Path(given);
    return [new S3Listing(path), path];
  },
  open: (file) => new RemoteFile(file),
  expect: expectRemote,
  destination: (given, mode) => S3Destination.at(s3Path(given), mode),
  draft: (place) => new S3Draft(place as DraftPlace<S3Access>),
};

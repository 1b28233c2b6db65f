import {
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import type { Column } from "../../src/columns/column.js";
import { valuesOf } from "../../src/columns/values.js";

const root = realpathSync(mkdtempSync(join(tmpdir(), "rdd-io-")));
afterAll(() => rmSync(root, { recursive: true, force: true }));

/** A new folder with these files in it. */
export function folderWith(files: Record<string, string | Buffer>): string {
  const folder = mkdtempSync(join(root, "case-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const fileWith = (content: string | Buffer, name = "data.txt") => join(folderWith({ [name]: content }), name);

/** Everything under a folder, hidden or not, with the files' bytes. */
export function contentsOf(folder: string) {
  const names = readdirSync(folder, { recursive: true }).map(String).sort();
  const read = (path) => (lstatSync(path).isFile() ? readFileSync(path, "latin1") : null);
  return Object.fromEntries(names.map((name) => [name, read(join(folder, name))]));
}

/** The rows of some readers, in turn. A reader's failure is a rejection. */
export const drain = async (readers: Iterable<Column>[]) => readers.flatMap((reader) => [...reader].flatMap(valuesOf));

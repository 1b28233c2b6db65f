import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";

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

/** Drives readers as a task does. */
export async function drain<Row>(readers: Iterable<Row[] | Promise<void>>[]): Promise<Row[]> {
  const batches: Row[][] = [];
  for (const reader of readers) {
    for (const batch of reader) {
      if (batch instanceof Promise) await batch;
      else batches.push(batch);
    }
  }
  return batches.flat();
}

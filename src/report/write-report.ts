import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { aName, type Check, checkArgument } from "../support/checks.js";
import { type CallSite, RddError, show } from "../support/errors.js";
import { type History, reportPage } from "./page/page.js";

const aFile: Check = {
  expects: 'a path, such as "run.html", or a file URL',
  test: (value) => aName.test(value) || (value instanceof URL && value.protocol === "file:"),
};

export function writeReport(site: CallSite, path: string | URL, master: string, history: History): Promise<void> {
  checkArgument(site, "the path", path, aFile);
  const file = path instanceof URL || path.startsWith("file://") ? fileURLToPath(path) : path;
  return save(site, file, reportPage(master, history));
}

async function save(site: CallSite, file: string, page: string): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, page);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const problem = `cannot write ${show(file)} (${message}). Name a file in a folder that you may write to.`;
    throw new RddError(problem, { code, cause, site });
  }
}

import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { localPath } from "../io/stores/urls.js";
import { aName, type Check, checkArgument } from "../support/checks.js";
import { type CallSite, onBehalfOf, RddError, show } from "../support/errors.js";
import { type History, reportPage } from "./page/page.js";

const aFile: Check = {
  expects: 'a path, such as "run.html", or a file URL',
  test: (value) => aName.test(value) || (value instanceof URL && value.protocol === "file:"),
};

export function writeReport(site: CallSite, path: string | URL, master: string, history: History): Promise<void> {
  checkArgument(site, "the path", path, aFile);
  return onBehalfOf(site, () => save(site, localPath(String(path)), reportPage(master, history)));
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

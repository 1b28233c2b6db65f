// Who may use a file, and how new output takes that over from what it replaces.
import { chmodSync, chownSync, existsSync, readdirSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";

type Access = Pick<Stats, "mode" | "uid" | "gid">;

const PERMISSIONS = 0o777;
/** A folder's set-group-id and sticky bits count too. A file's would only lend a program its owner's rights. */
const FOLDER_BITS = 0o7777;
const READ = 0o444;
const SEARCH = 0o111;
const SET_GROUP = 0o2000;

/** Gives a new file the access of the file or folder that it replaces. */
export function inheritAsFile(fresh: string, old: string): void {
  const stats = statSync(old);
  if (stats.isFile()) grant(fresh, { ...stats, mode: stats.mode & PERMISSIONS });
  else {
    const { mode } = strictest([...filesIn(old).values()]) ?? statSync(fresh);
    // A part was only as open as the way to it.
    grant(fresh, { ...stats, mode: mode & ((stats.mode & SEARCH) * 0o7) });
  }
}

/** Gives a new folder and its files the access of the folder and files, or of the one file, that they replace. */
export function inheritAsFolder(fresh: string, old: string): void {
  const stats = statSync(old);
  const olds = stats.isFile() ? new Map([["", stats]]) : filesIn(old);
  const common = strictest([...olds.values()]);
  for (const [name, file] of filesIn(fresh)) {
    const { mode, uid, gid } = olds.get(name) ??
      common ?? { ...file, gid: (stats.mode & SET_GROUP ? stats : file).gid };
    grant(join(fresh, name), { mode: mode & PERMISSIONS, uid, gid });
  }
  for (const { name } of readdirSync(fresh, { withFileTypes: true }).filter((entry) => entry.isDirectory())) {
    inheritAsFolder(join(fresh, name), existsSync(join(old, name)) ? join(old, name) : old);
  }
  const mode = stats.isFile() ? (stats.mode & PERMISSIONS) | ((stats.mode & READ) >> 2) | 0o700 : stats.mode;
  grant(fresh, { ...stats, mode: mode & FOLDER_BITS });
}

function filesIn(folder: string): Map<string, Access> {
  const files = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  return new Map(files.map(({ name }) => [name, statSync(join(folder, name))]));
}

function strictest(all: readonly Access[]): Access | undefined {
  const last = all.at(-1);
  return last && { ...last, mode: all.reduce((bits, { mode }) => bits & mode, PERMISSIONS) };
}

function grant(path: string, { mode, uid, gid }: Access): void {
  const keepsGroup = tryChown(path, uid, gid) || tryChown(path, -1, gid);
  const now = statSync(path);
  // Another group gets no more than everyone had.
  const wanted = keepsGroup || now.gid === gid ? mode : mode & (~0o070 | ((mode & 0o007) << 3));
  try {
    chmodSync(path, wanted);
  } catch (error) {
    // Some file systems have one fixed mode, which does no harm unless it is more open.
    if (now.mode & PERMISSIONS & ~wanted) throw error;
  }
}

/** Only root may give a file away, and others only to a group of their own. */
function tryChown(path: string, uid: number, gid: number): boolean {
  try {
    chownSync(path, uid, gid);
    return true;
  } catch {
    return false;
  }
}

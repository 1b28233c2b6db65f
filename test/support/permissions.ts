const NOBODY = 65534;

export const isRoot = process.geteuid?.() === 0;

/** Whether modes and owners mean anything here. */
export const hasModes = process.platform !== "win32";

/** Runs work as a user whom permissions bind, which root is not. Load what it needs first: the code may be out of reach. */
export async function unprivileged<T>(work: () => T | Promise<T>): Promise<T> {
  if (isRoot) process.seteuid(NOBODY);
  try {
    return await work();
  } finally {
    if (isRoot) process.seteuid(0);
  }
}

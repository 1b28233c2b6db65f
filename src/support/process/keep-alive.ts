let pending = 0;
let holder: NodeJS.Timeout | undefined;

/**
 * The one rule for holding the process open: while a promise that the program was given is pending. Workers, sockets
 * and child processes never hold it themselves, so nothing that they do late can let it go.
 */
export async function keepAlive<T>(promise: Promise<T>): Promise<T> {
  if (pending++ === 0) holder = setInterval(() => {}, 2 ** 30);
  try {
    return await promise;
  } finally {
    if (--pending === 0) clearInterval(holder);
  }
}

import { createRequire } from "node:module";

/** The URL that rdd-ts was loaded from. Workers run from a string, so the build gives them the driver's. */
export const homeUrl: string = import.meta.url;

const fromHome = createRequire(homeUrl);

/** Loads one of our dependencies at first use, which keeps it out of the start-up of every thread. */
export function lazily<Library>(name: string): () => Library {
  let library: Library | undefined;
  return () => {
    library ??= fromHome(name) as Library;
    return library;
  };
}

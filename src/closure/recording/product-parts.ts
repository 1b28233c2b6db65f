import { ensureMark } from "../identities.js";
import { Obstacle, type Parts, PRODUCT } from "../kinds/object-parts.js";
import type { Author } from "../origins/packages.js";
import { holdsStream } from "../origins/products.js";
import type { PackageWatcher, Reach } from "./package-watcher.js";

/** For an object that a package made, or may have. Undefined if it is to be copied after all. */
export function productParts(
  value: object,
  maker: Author | undefined,
  reach: Reach,
  watcher: PackageWatcher | undefined,
): Parts | undefined {
  if (!watcher || reach.isInPackage) return undefined;
  const name = typeof maker === "object" ? maker.name : undefined;
  if (name && holdsStream(value)) throw new Obstacle("has a stream or a file open");
  const number = watcher.productFor(value, reach.variable, name);
  return number === undefined ? undefined : { kind: PRODUCT, head: [number], mark: ensureMark(value, true) };
}

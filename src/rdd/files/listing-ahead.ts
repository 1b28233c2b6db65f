// A job lists its remote sources before it starts, so that the driver's thread is free while the network answers.
import type { Node } from "../../graph/node.js";
import { lineageOf } from "../../graph/node.js";
import { withoutBlocking } from "../../io/stores/network/client.js";
import { isRemote, splitBeforeUrls } from "../../io/stores/urls.js";

const unlisted = new WeakMap<Node, () => unknown>();
/** Spares most programs a walk of each job's lineage. */
let hasRemoteSources = false;

/** @param list - has no effect but to keep its result */
export function noteIfRemote(source: Node, paths: unknown, list: () => unknown): void {
  if (![paths].flat().some((path) => splitBeforeUrls(String(path)).some(isRemote))) return;
  unlisted.set(source, list);
  hasRemoteSources = true;
}

/** Gives nothing if there is nothing to wait for. */
export function listAhead(target: Node, signal: AbortSignal | undefined): Promise<unknown> | undefined {
  if (!hasRemoteSources) return undefined;
  const lineage = lineageOf(target);
  const listings = [...lineage].flatMap((node) => {
    const list = unlisted.get(node);
    return list ? [withoutBlocking(list, signal).then(() => unlisted.delete(node))] : [];
  });
  return listings.length > 0 ? Promise.all(listings) : undefined;
}

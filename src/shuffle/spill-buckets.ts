import type { Pairs } from "../columns/batch.js";
import { hashKeys } from "../keys/columns/column-hash.js";
import { absorb, mix } from "../keys/hash.js";
import { BlockBuilder } from "../storage/block-builder.js";
import { BlockList } from "../storage/block-list.js";
import type { Workspace } from "../storage/workspace.js";

export const BUCKET_COUNT = 32;
/** By now, keys that still share a bucket have one hash, and no further split would part them. */
export const DEEPEST_SPLIT = 8;

/**
 * How every hash algorithm spills: pairs go to disk in buckets by key, and each bucket is then a smaller problem of the same
 * kind. One that is still too large is split again, by another hash. A key's rows keep their order.
 */
export class SpillBuckets {
  readonly #buckets: BlockList<Pairs>[];
  readonly #builder: BlockBuilder;
  readonly #depth: number;

  constructor(workspace: Workspace, depth: number) {
    this.#depth = depth;
    this.#buckets = Array.from({ length: BUCKET_COUNT }, () => new BlockList<Pairs>(workspace));
    this.#builder = BlockBuilder.within(workspace, BUCKET_COUNT, (bucket, block, rows) =>
      this.#buckets[bucket].append(block, rows),
    );
  }

  add(batch: Pairs): void {
    const buckets = hashKeys(batch.items[0]);
    const salt = mix(this.#depth + 1);
    for (let row = 0; row < buckets.length; row++)
      buckets[row] = (mix(absorb(salt, buckets[row])) >>> 16) % BUCKET_COUNT;
    this.#builder.add(batch, buckets);
  }

  finish(): BlockList<Pairs>[] {
    this.#builder.flush();
    return this.#buckets;
  }
}

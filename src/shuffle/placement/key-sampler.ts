import type { Column } from "../../columns/column.js";
import { flatten } from "../../columns/flatten.js";
import { slice } from "../../columns/gather.js";
import { valueAt } from "../../columns/values.js";
import { detachKey } from "../../keys/detach.js";
import { hashKey } from "../../keys/hash.js";
import { KeyMap } from "../../keys/key-map.js";
import { show } from "../../support/errors.js";

/** A key that a task wrote often, and about how often. */
export interface HotKey {
  readonly text: string;
  readonly rows: number;
}

const MOST_SAMPLES = 128;
const FEWEST_SIGHTINGS = 4;

/** Looks at a few of the keys that a map task writes, to be able to name the one that skews a shuffle. */
export class KeySampler {
  #samples: unknown[] = [];
  #rows = 0;
  #next = 16;
  #stride = 4;
  #jitter = 1;

  add(column: Column): void {
    // Making a shared key real would have it stay so.
    const keyAt = (row: number): unknown => valueAt(flatten(slice(column, row, row + 1)), 0);
    for (; this.#next < this.#rows + column.length; this.#next += 1 + (this.#jitter % (2 * this.#stride))) {
      // Even steps could fall in with a pattern in the rows.
      this.#jitter = (this.#jitter * 48271) % 2147483647;
      if (this.#samples.push(sampleOf(keyAt(this.#next - this.#rows))) < MOST_SAMPLES) continue;
      this.#samples = this.#samples.filter((_, index) => index % 2 === 0);
      this.#stride *= 2;
    }
    this.#rows += column.length;
  }

  hottest(): HotKey | undefined {
    const sightings = new KeyMap<unknown, number>();
    for (const key of this.#samples) if (key !== NO_KEY) sightings.set(key, (sightings.get(key) ?? 0) + 1);
    const [key, count] = [...sightings].reduce((most, each) => (each[1] > most[1] ? each : most), [undefined, 0]);
    return count < FEWEST_SIGHTINGS
      ? undefined
      : { text: show(key), rows: (count / this.#samples.length) * this.#rows };
  }
}

const NO_KEY = Symbol("no key");

/** A user's partitioner may place values that are no keys to us. */
function sampleOf(key: unknown): unknown {
  try {
    hashKey(key);
    return detachKey(key);
  } catch {
    return NO_KEY;
  }
}

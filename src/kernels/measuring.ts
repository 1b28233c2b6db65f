import { copyValue } from "../codec/heap/copy.js";
import { rows } from "../columns/batch.js";
import { rowBytes } from "../columns/size.js";
import { consume, isPause } from "../columns/stream.js";
import { valueAt } from "../columns/values.js";
import { defineKernel } from "../graph/kernel.js";
import { detachKey } from "../keys/detach.js";
import type { KeySample } from "../shuffle/placement/range-bounds.js";
import { PortableBuilder } from "../storage/portable-builder.js";
import { randomFor } from "../support/random.js";

export interface Size {
  rows: number;
  /** Encoded. */
  bytes: number;
}

export const sizeKernel = defineKernel("size", "columns", function* ({ inputs, task }) {
  const size: Size = { rows: 0, bytes: 0 };
  const builder = new PortableBuilder(task.classes, (_, block, rowCount) => {
    size.rows += rowCount;
    size.bytes += block.length;
  });
  yield* consume(inputs[0], (batch) => builder.add(batch));
  builder.flush();
  yield rows([size]);
});

/** Reservoir sampling by Li's algorithm L, which draws how many rows to skip and so never looks at most of them. */
export const sampleKeysKernel = defineKernel<{ size: number; mostRows: number; takesAnyKey?: boolean }, "pairs">(
  "sampleKeys",
  "pairs",
  function* ({ inputs, args, partition, task }) {
    const { size, mostRows, takesAnyKey } = args;
    const detach = (key: unknown): unknown =>
      takesAnyKey && typeof key === "object" ? copyValue(key, task.classes) : detachKey(key);
    const random = randomFor(0, partition);
    const reservoir: unknown[] = [];
    let [count, heapBytes, next, threshold] = [0, 0, 0, 1];
    for (const batch of inputs[0]) {
      if (isPause(batch)) {
        yield batch;
        continue;
      }
      const keys = batch.items[0];
      heapBytes += keys.length * rowBytes(batch);
      for (; next < count + keys.length; next++) {
        reservoir[next < size ? next : Math.floor(random() * size)] = detach(valueAt(keys, next - count));
        if (next + 1 < size) continue;
        threshold *= (1 - random()) ** (1 / size);
        next += Math.floor(Math.log(1 - random()) / Math.log(1 - threshold));
      }
      count += keys.length;
      if (count >= mostRows) break;
    }
    yield rows([{ keys: reservoir, count, heapBytes } satisfies KeySample]);
  },
);

// What a map task wrote to each partition, on its way to the driver. Its size follows the partitions that got any rows.
import { deserialize, serialize } from "node:v8";
import type { TaskReport } from "../../task/task-report.js";

type Spread = TaskReport["spread"];

interface SparseSpread extends NonNullable<Spread> {
  readonly filled: Uint32Array;
  readonly partitions: number;
}

export function encodeSpread(spread: Spread): Uint8Array {
  if (spread === undefined) return serialize(spread);
  const { bytes, rows } = spread;
  const filled = Uint32Array.from(bytes.keys()).filter((at) => bytes[at] > 0);
  if (2 * filled.length > bytes.length) return serialize(spread);
  const picked = (all: Float64Array): Float64Array => Float64Array.from(filled, (at) => all[at]);
  return serialize({
    filled,
    partitions: bytes.length,
    bytes: picked(bytes),
    rows: picked(rows),
  } satisfies SparseSpread);
}

export function decodeSpread(encoded: Uint8Array): Spread {
  const sent = deserialize(encoded) as Spread | SparseSpread;
  if (sent === undefined || !("filled" in sent)) return sent;
  const [bytes, rows] = [new Float64Array(sent.partitions), new Float64Array(sent.partitions)];
  for (const [index, at] of sent.filled.entries()) [bytes[at], rows[at]] = [sent.bytes[index], sent.rows[index]];
  return { bytes, rows };
}

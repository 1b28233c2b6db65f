// What a closure can name of rdd-ts. Drivers and workers both load this file, so it finds our classes on either side.
import { Accumulator } from "./broadcast/accumulator.js";
import { Broadcast } from "./broadcast/broadcast.js";
import { PerWorker, perWorker } from "./broadcast/per-worker.js";
import { reviveHandle } from "./broadcast/revive-handle.js";
import { registerOwnExports, setHandleReviver } from "./closure/handles.js";
import {
  Dependency,
  NarrowDependency,
  OneToOneDependency,
  RangeDependency,
  ShuffleDependency,
} from "./graph/dependencies.js";
import { HashPartitioner } from "./partitioner/hash-partitioner.js";
import { Partitioner } from "./partitioner/partitioner.js";
import { RangePartitioner } from "./partitioner/range-partitioner.js";
import { RangeBounds } from "./shuffle/placement/range-bounds.js";
import { StorageLevel } from "./storage/storage-level.js";
import { RddError } from "./support/errors.js";

const ON_EVERY_THREAD = {
  Accumulator,
  Broadcast,
  Dependency,
  HashPartitioner,
  NarrowDependency,
  OneToOneDependency,
  Partitioner,
  PerWorker,
  perWorker,
  RangeBounds,
  RangeDependency,
  RangePartitioner,
  RddError,
  ShuffleDependency,
  StorageLevel,
};

/** @param facade - the exports that differ between a driver and a worker */
export function nameOwnExports(facade: Record<string, unknown>): void {
  const own = { ...ON_EVERY_THREAD, ...facade };
  registerOwnExports(own);
  setHandleReviver(reviveHandle);
  // Bundlers rename classes, and messages show these names.
  for (const [name, value] of Object.entries(own)) {
    if (typeof value === "function") Object.defineProperty(value, "name", { value: name });
  }
}

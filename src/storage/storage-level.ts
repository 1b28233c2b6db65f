/**
 * Where `persist` keeps partitions. They are always kept encoded, outside the JavaScript heap.
 * @group Keeping
 */
export const StorageLevel = Object.freeze({
  /** In memory. A partition that does not fit is computed again when it is needed. */
  MEMORY_ONLY: "MEMORY_ONLY",
  /** In memory, and in `localDir` when memory runs short. */
  MEMORY_AND_DISK: "MEMORY_AND_DISK",
  /** In `localDir`. */
  DISK_ONLY: "DISK_ONLY",
});

/**
 * One of the values of the `StorageLevel` object.
 * @group Keeping
 */
export type StorageLevel = (typeof StorageLevel)[keyof typeof StorageLevel];

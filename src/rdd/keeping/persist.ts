import type { Node } from "../../graph/node.js";
import { StorageLevel } from "../../storage/storage-level.js";
import { oneOf } from "../../support/checks.js";
import { uniqueId } from "../../support/unique-id.js";
import type { Call, Engine } from "../call.js";

export function persist(call: Call, node: Node, level: StorageLevel): void {
  call.check("the level", level, oneOf(...Object.values(StorageLevel)));
  if (node.storageLevel !== undefined && node.storageLevel !== level) {
    throw call.refuse(`this RDD is already kept at ${node.storageLevel}. Call unpersist() before choosing ${level}.`);
  }
  node.storageLevel = level;
  node.cacheId ??= uniqueId();
  call.engine.persistent.add(node);
}

export function unpersist(engine: Engine, node: Node): void {
  node.storageLevel = undefined;
  node.cacheId = undefined;
  engine.jobs.dropCache(node);
}

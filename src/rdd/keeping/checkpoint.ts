import { join } from "node:path";
import { holdingTokens } from "../../closure/classes.js";
import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import type { Node } from "../../graph/node.js";
import { isRemote } from "../../io/stores/urls.js";
import { readCheckpointKernel, writeCheckpointKernel } from "../../kernels/files/checkpoint.js";
import { finishing } from "../actions/collecting.js";
import type { Call } from "../call.js";

/** Marks a node, so that the next job over it writes it down and puts the files in place of its lineage. */
export function checkpoint(call: Call, node: Node, where: "checkpointDir" | "localDir"): void {
  const { settings } = call.engine;
  // Any executor may have to read any partition.
  const parent = settings[settings.isCluster ? "checkpointDir" : where];
  if (parent === undefined) {
    const remedy = settings.isCluster ? " that every executor can see" : ", or use localCheckpoint()";
    throw call.refuse(`there is no folder for checkpoints. Give the Context a checkpointDir${remedy}.`);
  }
  if (isRemote(parent))
    throw call.refuse(
      `the option ${settings.isCluster ? "checkpointDir" : where} is a URL, and checkpoints need a disk. Give a folder.`,
    );
  if (node.checkpoint) return;
  const folder = join(call.engine.privateFolder(parent), `rdd-${node.id}`);
  const pending = late(async (job) => {
    const classTokens = holdingTokens(await job.drain(finishing(call, node, writeCheckpointKernel, { folder })));
    const compute = byKernel(readCheckpointKernel, { folder }, () => [{ literal: { blocks: [], classTokens } }]);
    const className = where === "localDir" ? "LocalCheckpointRDD" : "ReliableCheckpointRDD";
    return call.node({ className, edges: [], partitions: node.partitions, partitioner: node.partitioner, compute });
  });
  node.checkpoint = { folder, pending };
}

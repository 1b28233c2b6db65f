import { randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { holdingTokens } from "../../closure/classes.js";
import { byKernel } from "../../graph/compute.js";
import { late } from "../../graph/job.js";
import { defineKernel } from "../../graph/kernel.js";
import type { Node } from "../../graph/node.js";
import { frameHeader, LAST_FRAME, readFrames } from "../../io/block-frames.js";
import { BlockBuilder, decodeBatch } from "../../storage/block-builder.js";
import { removeFile } from "../../storage/block-file.js";
import { consume } from "../../support/batch.js";
import { Refusal } from "../../support/errors.js";
import type { Call } from "../call.js";
import { finishing } from "./actions.js";

interface CheckpointArgs {
  folder: string;
}

function partPath(folder: string, partition: number): string {
  return join(folder, `part-${String(partition).padStart(5, "0")}`);
}

function writing<T>(folder: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const problem = `cannot write a checkpoint to ${folder} (${(cause as Error).message})`;
    throw new Refusal("RDD_CHECKPOINT", `${problem}. Free some space there, or choose another checkpointDir.`, {
      cause,
    });
  }
}

const writeKernel = defineKernel<CheckpointArgs, "either">(
  "writeCheckpoint",
  "either",
  function* ({ inputs, args: { folder }, partition, task }) {
    const unfinished = join(folder, `_attempt-${randomUUID()}`);
    const file = writing(folder, () => {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      return openSync(unfinished, "wx");
    });
    const write = (bytes: Uint8Array): void => writing(folder, () => writeFileSync(file, bytes));
    try {
      const builder = BlockBuilder.within(task, 1, (_, block) => [frameHeader(block), block].forEach(write));
      yield* consume(inputs[0], (batch) => builder.add(batch));
      builder.flush();
      write(LAST_FRAME);
      writing(folder, () => renameSync(unfinished, partPath(folder, partition)));
    } finally {
      closeSync(file);
      removeFile(unfinished);
    }
  },
);

const readKernel = defineKernel<CheckpointArgs, "either">(
  "readCheckpoint",
  "either",
  function* ({ args, partition, task }) {
    const path = partPath(args.folder, partition);
    try {
      for (const block of readFrames(path)) yield decodeBatch(block, task.classes);
    } catch (cause) {
      const problem = `the checkpoint ${path} cannot be read (${(cause as Error).message}), and its lineage has been cut`;
      throw new Refusal(
        "RDD_CHECKPOINT",
        `${problem}. Make the RDD anew, with a checkpointDir that nothing else cleans.`,
        { cause },
      );
    }
  },
);

/** Marks a node, so that the next job over it writes it down and puts the files in place of its lineage. */
export function checkpoint(call: Call, node: Node, where: "checkpointDir" | "localDir"): void {
  const { settings } = call.engine;
  // Any executor may have to read any partition.
  const parent = settings[settings.isCluster ? "checkpointDir" : where];
  if (parent === undefined) {
    const remedy = settings.isCluster ? " that every executor can see" : ", or use localCheckpoint()";
    throw call.refuse(`there is no folder for checkpoints. Give the Context a checkpointDir${remedy}.`);
  }
  if (node.checkpoint) return;
  const folder = join(call.engine.privateFolder(parent), `rdd-${node.id}`);
  const pending = late(async (job) => {
    const classTokens = holdingTokens(await job.drain(finishing(call, node, writeKernel, { folder })));
    const compute = byKernel(readKernel, { folder }, () => [{ literal: { blocks: [], classTokens } }]);
    const className = where === "localDir" ? "LocalCheckpointRDD" : "ReliableCheckpointRDD";
    return call.node({ className, edges: [], partitions: node.partitions, partitioner: node.partitioner, compute });
  });
  node.checkpoint = { folder, pending };
}

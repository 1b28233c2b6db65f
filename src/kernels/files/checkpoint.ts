import { closeSync, mkdirSync, openSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeBatch } from "../../codec/block.js";
import { consume } from "../../columns/stream.js";
import { defineKernel } from "../../graph/kernel.js";
import { frameHeader, LAST_FRAME, readFrames } from "../../io/block-frames.js";
import { PortableBuilder } from "../../storage/portable-builder.js";
import { removeFile } from "../../storage/removal.js";
import { randomUUID } from "../../support/crypto.js";
import { Refusal } from "../../support/errors.js";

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

export const writeCheckpointKernel = defineKernel<CheckpointArgs, "columns">(
  "writeCheckpoint",
  "columns",
  function* ({ inputs, args: { folder }, partition, task }) {
    const unfinished = join(folder, `_attempt-${randomUUID()}`);
    const file = writing(folder, () => {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      return openSync(unfinished, "wx");
    });
    const write = (bytes: Uint8Array): void => writing(folder, () => writeFileSync(file, bytes));
    try {
      const builder = new PortableBuilder(task.classes, (_, block) => [frameHeader(block), block].forEach(write));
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

export const readCheckpointKernel = defineKernel<CheckpointArgs, "columns">(
  "readCheckpoint",
  "columns",
  function* ({ args, demand, partition, task }) {
    const path = partPath(args.folder, partition);
    try {
      for (const block of readFrames(path)) yield decodeBatch(block, task.classes, demand);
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

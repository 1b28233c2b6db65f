import type { CacheUsage } from "../../graph/job.js";
import { LostBlock } from "../../storage/block-file.js";
import {
  discardOutput,
  fingerprintOf,
  looksWhole,
  memoryBytesOf,
  moveOutput,
  type TaskOutput,
} from "../../storage/task-output.js";
import { sumOf } from "../../support/sums.js";
import { uniqueId } from "../../support/unique-id.js";
import { outputFile, type Storage } from "./attempt.js";
import type { StoredStage } from "./stored-stage.js";

/** Decides where finished blocks live. When a task finds the arena full, the least recently used make room. */
export class BlockStore {
  readonly #storage: Storage;
  /** Every stage that has not been let go, least recently used first. */
  readonly #stages = new Set<StoredStage>();
  #memoryBytes = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  pin(stage: StoredStage): void {
    stage.pins++;
    this.#stages.delete(stage);
    this.#stages.add(stage);
  }

  /** @param wasRead a partition that is to be kept in memory only, and did not fit, stays on disk just until it has been read */
  unpin(stage: StoredStage, wasRead: boolean): void {
    stage.pins--;
    if (wasRead && stage.level === "MEMORY_ONLY" && stage.pins === 0) {
      for (const [partition, output] of stage.outputs) if (output.fileBytes > 0) this.forget(stage, partition);
    }
    this.#tidy(stage);
  }

  release(stage: StoredStage): void {
    stage.isReleased = true;
    this.#tidy(stage);
  }

  /** Returns false if the output was computed before, and was different then. */
  put(stage: StoredStage, partition: number, output: TaskOutput): boolean {
    const earlier = stage.fingerprints.get(partition);
    stage.fingerprints.delete(partition);
    stage.outputs.set(partition, output);
    this.#memoryBytes += memoryBytesOf(output);
    const isSame = earlier === undefined || earlier === fingerprintOf(this.#storage.arena, output);
    if (output.fileBytes > 0 && stage.level !== "DISK_ONLY") {
      const bytes = this.#storage.arena.wholePages(output.fileBytes) + memoryBytesOf(output);
      // The room is for this output if it is to be kept, and otherwise for the next task's.
      if (this.#makeRoom(bytes) && stage.level !== undefined) this.#move(stage, partition, "memory");
    }
    return isSame;
  }

  /** Drops an output, which is computed again if it is ever needed. */
  forget(stage: StoredStage, partition: number): void {
    const output = stage.outputs.get(partition) as TaskOutput;
    stage.fingerprints.set(partition, fingerprintOf(this.#storage.arena, output));
    stage.outputs.delete(partition);
    stage.retired.push(output);
    this.#tidy(stage);
  }

  /** Files tend to vanish together, so the damaged one's neighbours are checked too. Returns the partitions that were lost. */
  forgetDamaged(stage: StoredStage, path: string): number[] {
    const lost = [...stage.outputs]
      .filter(([, output]) => output.path === path || !looksWhole(output))
      .map(([partition]) => partition);
    for (const partition of lost) this.forget(stage, partition);
    return lost;
  }

  /** Every stage that was computed from this one, directly or not. */
  dependentsOf(source: StoredStage): StoredStage[] {
    const all = new Set(this.#stages);
    for (const stage of all) for (const input of stage.inputs.values()) all.add(input);
    const reached = new Set([source]);
    // A stage has a higher id than any that it reads.
    for (const stage of [...all].sort((a, b) => a.stage.id - b.stage.id)) {
      if ([...stage.inputs.values()].some((input) => reached.has(input))) reached.add(stage);
    }
    return [...reached].slice(1);
  }

  usage({ outputs }: StoredStage): CacheUsage {
    const [held, usage] = [[...outputs.values()], { partitions: outputs.size, memoryBytes: 0, diskBytes: 0 }];
    for (const { bytes, fileBytes } of held) {
      usage.memoryBytes += bytes - fileBytes;
      usage.diskBytes += fileBytes;
    }
    return usage;
  }

  /** Evicts nothing if that could not free enough. */
  #makeRoom(bytes: number): boolean {
    const { capacity } = this.#storage.arena;
    const victims = [...this.#stages].filter((stage) => stage.pins === 0);
    const evictable = sumOf(
      victims.flatMap((stage) => [...stage.outputs.values()]),
      memoryBytesOf,
    );
    if (capacity - this.#memoryBytes + evictable < bytes) return false;
    for (const stage of victims) {
      for (const [partition, output] of stage.outputs) {
        if (capacity - this.#memoryBytes >= bytes) return true;
        if (output.extents.length === 0) continue;
        if (stage.level === "MEMORY_ONLY") this.forget(stage, partition);
        else this.#move(stage, partition, "disk");
      }
    }
    return true;
  }

  #move(stage: StoredStage, partition: number, target: "memory" | "disk"): void {
    const { arena, scratch } = this.#storage;
    const output = stage.outputs.get(partition) as TaskOutput;
    const owner = uniqueId();
    try {
      const moved = moveOutput(arena, output, target === "memory" ? owner : undefined, outputFile(scratch, owner));
      stage.outputs.set(partition, moved);
      this.#memoryBytes += memoryBytesOf(moved);
      this.#discard(output);
    } catch (error) {
      if (!(error instanceof LostBlock)) throw error;
      this.forget(stage, partition);
    }
  }

  #tidy(stage: StoredStage): void {
    if (stage.pins > 0) return;
    for (const output of stage.retired.splice(0)) this.#discard(output);
    if (!stage.isReleased) return;
    for (const output of stage.outputs.values()) this.#discard(output);
    stage.outputs.clear();
    this.#stages.delete(stage);
  }

  #discard(output: TaskOutput): void {
    this.#memoryBytes -= memoryBytesOf(output);
    discardOutput(this.#storage.arena, output);
  }
}

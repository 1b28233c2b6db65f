import { covers, type Demand } from "../columns/demand.js";
import type { Executor } from "../executor/executor.js";
import type { CacheUsage } from "../graph/job.js";
import type { Node } from "../graph/node.js";
import { StorageLevel } from "../storage/storage-level.js";
import { sum } from "../support/sums.js";
import type { JobLog } from "./records/job-log.js";
import { SharedWork } from "./shared-work.js";
import type { Output } from "./stages/stage-request.js";

export interface Fill {
  /** What this reader needs of each row, and what a new fill should hold. */
  readonly needed: Demand;
  readonly foreseen: Demand;
  run(partitions: number[], level: StorageLevel, demand: Demand, signal: AbortSignal): Promise<Output>;
}

/** Which partitions are cached: because the user asked, or for as long as a job that reads them twice is running. */
export class Caches {
  readonly #executor: Executor;
  readonly #fills = new WeakMap<Node, Map<number, SharedWork<Output>>>();
  readonly #held = new WeakMap<SharedWork<Output>, Demand>();
  /** Every running job, with the nodes that it keeps. */
  readonly #jobs = new Map<JobLog, Set<Node>>();
  #dropped: { readonly fills: Set<SharedWork<Output>>; readonly readers: Set<JobLog> }[] = [];

  constructor(executor: Executor) {
    this.#executor = executor;
  }

  levelOf(node: Node): StorageLevel | undefined {
    if (node.storageLevel) return node.storageLevel;
    for (const kept of this.#jobs.values()) if (kept.has(node)) return StorageLevel.MEMORY_AND_DISK;
    return undefined;
  }

  /** Starts one fill for those of the wanted partitions that are neither there nor on their way. */
  ensure(node: Node, wanted: Iterable<number>, fill: Fill): ReadonlyMap<number, SharedWork<Output>> {
    const isTooSlim = [...(this.#fills.get(node)?.values() ?? [])].some(
      (work) => !covers(this.#held.get(work) as Demand, fill.needed),
    );
    if (isTooSlim) this.drop(node);
    const fills = this.#fills.get(node) ?? new Map<number, SharedWork<Output>>();
    this.#fills.set(node, fills);
    const level = this.levelOf(node) as StorageLevel;
    const missing = [...wanted].filter((partition) => !fills.get(partition)?.isViable).sort((a, b) => a - b);
    if (missing.length > 0) {
      const demand = isTooSlim ? "all" : fill.foreseen;
      const work = new SharedWork((signal) => fill.run(missing, level, demand, signal));
      this.#held.set(work, demand);
      for (const partition of missing) fills.set(partition, work);
    }
    return fills;
  }

  jobStarted(job: JobLog): void {
    this.#jobs.set(job, new Set());
  }

  keep(node: Node, job: JobLog): void {
    this.#jobs.get(job)?.add(node);
  }

  jobEnded(job: JobLog): void {
    const kept = this.#jobs.get(job) ?? [];
    this.#jobs.delete(job);
    for (const node of kept) if (this.levelOf(node) === undefined) this.drop(node);
    for (const { readers } of this.#dropped) readers.delete(job);
    this.#releaseUnread();
  }

  /** A running job may be about to read the partitions, so they are released once those jobs have ended. */
  drop(node: Node): void {
    this.#dropped.push({ fills: new Set(this.#fills.get(node)?.values()), readers: new Set(this.#jobs.keys()) });
    this.#fills.delete(node);
    this.#releaseUnread();
  }

  usage(node: Node): CacheUsage | undefined {
    const outputs = [...new Set(node.storageLevel && this.#fills.get(node)?.values())].flatMap(
      (fill) => fill.result ?? [],
    );
    const total = { partitions: 0, memoryBytes: 0, diskBytes: 0 };
    for (const { id, bytes } of outputs) {
      const written = sum(bytes.values());
      const assumed = {
        partitions: bytes.size,
        [node.storageLevel === "DISK_ONLY" ? "diskBytes" : "memoryBytes"]: written,
      };
      const usage: Partial<CacheUsage> = this.#executor.usage?.(id) ?? assumed;
      for (const figure of ["partitions", "memoryBytes", "diskBytes"] as const) total[figure] += usage[figure] ?? 0;
    }
    return total.partitions > 0 ? total : undefined;
  }

  #releaseUnread(): void {
    const unread = this.#dropped.filter(({ readers }) => readers.size === 0);
    this.#dropped = this.#dropped.filter(({ readers }) => readers.size > 0);
    for (const fill of unread.flatMap(({ fills }) => [...fills])) {
      void fill.ended().then((output) => output && this.#executor.release(output.id));
    }
  }
}

import { classTable, learnClasses } from "../closure/classes.js";
import { decodeBatch } from "../codec/block.js";
import type { Batch } from "../columns/batch.js";
import type { Demand } from "../columns/demand.js";
import type { StageOutcome } from "../executor/executor.js";
import { type Fetched, type Job, resultTooLarge } from "../graph/job.js";
import type { Late } from "../graph/late-value.js";
import { everyPartition, type Node, type Shuffle } from "../graph/node.js";
import { linkedController, untilAborted } from "../support/abort-signals.js";
import { formatBytes } from "../support/byte-sizes.js";
import type { CallSite } from "../support/errors.js";
import { heapLimit, heapUsed } from "../support/process/heap.js";
import { sum, sumOf } from "../support/sums.js";
import { bytesOverLimit, type PushBlock, type TaskReport } from "../task/task-report.js";
import type { SharedWork } from "./shared-work.js";
import type { Output, SchedulerSettings, Scope, StageRequest } from "./stages/stage-request.js";

/** What a job needs of the stage runner. */
export interface Stages {
  readonly settings: SchedulerSettings;
  run(request: StageRequest, scope: Scope): Promise<Output & StageOutcome>;
  shuffle(shuffle: Shuffle, wanted: Demand, needsEveryRow: boolean, scope: Scope): SharedWork<Output>;
  late(late: Late, site: CallSite, scope: Scope): SharedWork<{ readonly value: unknown }>;
  keep(node: Node, site: CallSite, scope: Scope): void;
  release(output: Output): Promise<void>;
}

/** A stream's blocks that may wait on the driver. A small partition thus frees its worker whatever its reader does. */
const BLOCKS_AHEAD = 2;
/**
 * Each of a stream's stages takes this share of the partitions that have been read. Making a stage can cost as much as there
 * are partitions, so they must be few; but a stage fills its caches first, which is wasted if the reader leaves.
 */
const STREAM_GROWTH = 0.25;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Some of what is in use may be garbage, and the collector needs room besides the result. */
function roomOnHeap(): number {
  return 0.6 * Math.max(heapLimit() - heapUsed(), heapLimit() / 2);
}

/** A job as an action, or a late value, sees it. */
export class ScopedJob implements Job {
  readonly #stages: Stages;
  readonly #scope: Scope;
  readonly #site: CallSite;

  constructor(stages: Stages, scope: Scope, site: CallSite) {
    this.#stages = stages;
    this.#scope = scope;
    this.#site = site;
  }

  get signal(): AbortSignal {
    return this.#scope.signal;
  }

  async gather(
    root: Node,
    visit: (batch: Batch, partition: number) => void,
    partitions: readonly number[] = everyPartition(root),
  ): Promise<void> {
    const { maxResultSize } = this.#stages.settings;
    const limit = { bytes: maxResultSize, heapBytes: roomOnHeap() };
    try {
      await this.#withResult(
        { root, partitions, site: this.#site, output: { kind: "result", limit } },
        this.#scope,
        ({ results = [] }) => {
          for (const [index, blocks] of results.entries()) {
            for (const block of blocks) visit(decodeBatch(block, classTable), partitions[index]);
          }
        },
      );
    } catch (error) {
      const bytes = bytesOverLimit(error);
      if (bytes === undefined) throw error;
      throw resultTooLarge(
        bytes > maxResultSize
          ? `is at least ${formatBytes(bytes)}, which is over maxResultSize (${formatBytes(maxResultSize)})`
          : `would not fit in the ${formatBytes(limit.heapBytes)} that the driver's heap can spare, whatever maxResultSize allows`,
      );
    }
  }

  drain(root: Node): Promise<string[]> {
    const request = { root, partitions: everyPartition(root), site: root.site, output: { kind: "result" } } as const;
    return this.#withResult(request, this.#scope, ({ classes }) => classes.map(({ token }) => token));
  }

  async stream(root: Node, visit: (batch: Batch) => Promise<void>): Promise<void> {
    const unread: Promise<void>[] = [];
    let allRead: Promise<void> = Promise.resolve();
    const push: PushBlock = async (block, classes) => {
      allRead = allRead.then(() => learnClasses(classes)).then(() => visit(decodeBatch(block, classTable)));
      allRead.catch(() => {});
      if (unread.push(allRead) > BLOCKS_AHEAD) await unread.shift();
    };
    // A reader may leave before the stage ends, so each task is counted as it finishes, and not again with its stage.
    const taskDone = async (report: TaskReport): Promise<void> => {
      await this.#scope.log.count([report], root);
      this.#scope.log.settleAccumulators();
      report.accumulators.clear();
      report.counters.clear();
      return allRead;
    };
    const output = { kind: "stream", push, taskDone } as const;
    try {
      for (let done = 0; done < root.partitions; ) {
        const length = Math.min(root.partitions - done, Math.max(1, Math.floor(done * STREAM_GROWTH)));
        const partitions = Array.from({ length }, () => done++);
        await this.#withResult({ root, partitions, site: this.#site, output }, this.#scope, () => {});
      }
    } finally {
      await untilAborted(allRead, this.signal);
    }
  }

  async fetch(root: Node, { maxBytes, timeoutMs }: { maxBytes: number; timeoutMs: number }): Promise<Fetched> {
    const controller = linkedController(this.#scope.signal);
    const timedOut: Fetched = { outcome: "timedOut", partitions: [], rows: 0, bytes: 0 };
    const timer = setTimeout(() => controller.abort(timedOut), Math.min(timeoutMs, LONGEST_TIMER_MS));
    const request = {
      root,
      partitions: everyPartition(root),
      site: root.site,
      output: { kind: "result", limit: { bytes: maxBytes, heapBytes: Infinity } },
      // The size of these rows chooses a join's strategy, and so where its rows are placed.
      isAsWritten: true,
    } as const;
    try {
      return await this.#withResult(
        request,
        { ...this.#scope, signal: controller.signal },
        ({ reports, classes, results = [] }) => {
          const classTokens = classes.map(({ token }) => token);
          const partitions = results.map((blocks) => ({
            blocks: Array.from(blocks, (block) => new Uint8Array(block)),
            classTokens,
          }));
          const total = (figure: "rows" | "bytes"): number => sumOf(reports, (report) => report[figure]);
          return { outcome: "complete", partitions, rows: total("rows"), bytes: total("bytes") };
        },
      );
    } catch (error) {
      if (error === timedOut) return timedOut;
      const bytes = bytesOverLimit(error);
      if (bytes === undefined) throw error;
      return { outcome: "tooLarge", partitions: [], rows: 0, bytes };
    } finally {
      clearTimeout(timer);
      controller.unlink();
    }
  }

  keep(node: Node): void {
    if (!this.#scope.isAside) this.#stages.keep(node, this.#site, this.#scope);
  }

  async isPure(node: Node): Promise<boolean> {
    return (await this.#scope.optimizer?.isPure(node)) ?? false;
  }

  async find<T>(late: Late<T>): Promise<T> {
    return (await this.#stages.late(late, this.#site, this.#scope).join(this.#scope.signal)).value as T;
  }

  async shuffleBytes(shuffle: Shuffle): Promise<number> {
    const { bytes } = await this.#stages.shuffle(shuffle, "all", true, this.#scope).join(this.#scope.signal);
    return sum(bytes.values());
  }

  aside(): Job {
    return new ScopedJob(this.#stages, { ...this.#scope, isAside: true, isPreparing: true }, this.#site);
  }

  async #withResult<T>(request: StageRequest, scope: Scope, read: (outcome: Output & StageOutcome) => T): Promise<T> {
    const outcome = await this.#stages.run(request, scope);
    try {
      await learnClasses(outcome.classes);
      return read(outcome);
    } finally {
      await this.#stages.release(outcome);
    }
  }
}

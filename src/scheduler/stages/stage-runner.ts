import type { ClassDefinition } from "../../closure/classes.js";
import { covers, type Demand } from "../../columns/demand.js";
import type { Executor, Stage, StageOutcome } from "../../executor/executor.js";
import type { Job } from "../../graph/job.js";
import type { ShuffleTally } from "../../graph/join-plan.js";
import { Late } from "../../graph/late-value.js";
import { everyPartition, isShuffle, type Node, type Read, type Shuffle } from "../../graph/node.js";
import type { OptimizedStage } from "../../optimizer/job-optimizer.js";
import { type CallSite, shortSite } from "../../support/errors.js";
import { sum } from "../../support/sums.js";
import type { FailedAttempt, TaskReport } from "../../task/task-report.js";
import type { Caches } from "../caches.js";
import { Reaper } from "../reaper.js";
import type { Pass } from "../records/job-observer.js";
import { ShuffleLoads } from "../records/shuffle-loads.js";
import { ScopedJob, type Stages } from "../scoped-job.js";
import { SentBroadcasts } from "../sent-broadcasts.js";
import { joinAll, SharedWork } from "../shared-work.js";
import { shareMapTasks } from "./map-tasks.js";
import { holdOutputClasses } from "./output-classes.js";
import { type BuiltStage, buildStage } from "./stage-builder.js";
import { cutStage, type StageCut } from "./stage-cutter.js";
import type { Output, SchedulerSettings, Scope, StageRequest } from "./stage-request.js";
import { errorAsWritten } from "./whole-row-errors.js";

/** What a shuffle holds, or will. */
interface Contents {
  readonly carries: Demand;
  /** Whether it replaces one that held less. */
  readonly isRepeat: boolean;
  /** A shuffle that may be sifted can still be claimed whole, until its sieve has been found. */
  rows: "every" | "maybeSifted" | "sifted";
}

/** Runs a stage after whatever it needs, and remembers shuffles and late values so that each is made once. */
export class StageRunner implements Stages {
  readonly #executor: Executor;
  readonly #caches: Caches;
  readonly settings: SchedulerSettings;
  readonly reaper: Reaper;
  readonly #shuffles = new WeakMap<Shuffle, { readonly work: SharedWork<Output>; readonly contents: Contents }>();
  readonly #lates = new WeakMap<Late, SharedWork<{ readonly value: unknown }>>();
  readonly #broadcasts: SentBroadcasts;

  constructor(executor: Executor, caches: Caches, settings: SchedulerSettings) {
    this.#executor = executor;
    this.#caches = caches;
    this.settings = settings;
    this.reaper = new Reaper(executor, settings.memory);
    this.#broadcasts = new SentBroadcasts(executor, this.reaper);
  }

  jobIn(scope: Scope, site: CallSite): Job {
    return new ScopedJob(this, scope, site);
  }

  release(output: Output): Promise<void> {
    return this.#executor.release(output.id);
  }

  /** Caches a node for the rest of a job, unless computing it again would call no function of the user's, or read less. */
  keep(root: Node, site: CallSite, { log, optimizer }: Scope): void {
    const cut = this.#cut({ root, partitions: everyPartition(root), site, output: { kind: "result" } });
    if (cut.values.length + cut.unknowns.length > 0 && !optimizer?.isCheaperToRepeat(cut)) this.#caches.keep(root, log);
  }

  async run(request: StageRequest, scope: Scope): Promise<Output & StageOutcome> {
    const { root, demand = "all", isAsWritten } = request;
    await scope.optimizer?.foresee(root, demand, scope.isPreparing);
    let cut = this.#cut(request);
    // What is found can lead to more that is unknown, and can put nodes in the cache, so the stage is cut anew.
    for (; cut.unknowns.length > 0; cut = this.#cut(request)) {
      await joinAll(
        cut.unknowns.map((late) => this.late(late, request.site, scope)),
        scope.signal,
      );
    }
    const staysOnDriver = cut.values.some(({ capture }) => !capture.travels);
    const optimized = isAsWritten || staysOnDriver ? undefined : await scope.optimizer?.optimize(cut, demand);
    const outputOf = await this.#inputsOf(cut, optimized, scope);
    const built = buildStage(request, cut, optimized, outputOf, this.settings.isInline);
    const mayBeRepeated = request.shuffle !== undefined || (request.output.kind === "cache" && !root.storageLevel);
    if (scope.optimizer && mayBeRepeated) for (const broadcast of built.broadcasts) broadcast.outlivesDestroy = true;
    try {
      return await this.#broadcasts.during(built.broadcasts, () => this.#execute(built, request, cut, scope));
    } catch (error) {
      if (optimized === undefined) throw error;
      throw await errorAsWritten(error, request, cut, optimized, async (again) => {
        await this.release(
          await this.run(again, { ...scope, stage: { ...scope.stage }, isPreparing: true, isAside: true }),
        );
      });
    }
  }

  async #execute(
    built: BuiltStage,
    request: StageRequest,
    cut: StageCut,
    scope: Scope,
  ): Promise<Output & StageOutcome> {
    const { shuffleReadBytes } = built;
    const stage = { ...built.stage, description: scope.log.description };
    scope.signal.throwIfAborted();
    scope.stage.skipped = false;
    scope.stage.shuffleReadBytes += shuffleReadBytes;
    if (!scope.isPreparing) scope.stage.tasks += request.partitions.length;
    // Running a failed task again for its message is no part of the job's record.
    const log = request.isLastAttempt ? undefined : scope.log;
    const pass = passOf(
      request,
      cut,
      scope,
      () => this.#executor.progress?.(stage.id) ?? { rowsRead: 0, spilledBytes: 0 },
    );
    log?.passStarted(pass);
    try {
      const job = scope.isPreparing ? undefined : scope.job;
      const taskDone = (report: TaskReport): void => {
        pass.loads?.take(report);
        log?.taskEnded(pass, report);
      };
      const attemptFailed = (attempt: FailedAttempt): void => log?.attemptFailed(pass, attempt);
      const sized = { ...stage, isLarge: scope.optimizer?.isLarge };
      const outcome = await this.#executor.runStage(sized, scope.signal, { job, taskDone, attemptFailed });
      if (pass.tasks.length === 0) for (const report of outcome.reports) taskDone(report);
      scope.stage.failedAttempts += outcome.failedAttempts ?? 0;
      this.#noteRepairs(outcome, scope);
      if (!scope.isAside && !scope.log.isTrial) await scope.log.count(outcome.reports, request.root);
      const output = account(stage, outcome, pass, scope);
      holdOutputClasses(output.classes, cut, [request.root, scope.log]);
      return { ...outcome, ...output };
    } finally {
      log?.passEnded(pass);
    }
  }

  /** Keeps only what later stages need of an outcome. */
  async #store(owner: Node | Shuffle, request: StageRequest, scope: Scope): Promise<Output> {
    const { id, bytes, classes, reports } = await this.run(request, scope);
    if (isShuffle(owner) && owner.tally) Object.assign(owner.tally, tallyOf(owner, reports, bytes.size));
    this.reaper.watch(owner, id, sum(bytes.values()));
    return { id, bytes, classes };
  }

  #cut(request: StageRequest): StageCut {
    const filled = request.output.kind === "cache" ? request.root : undefined;
    return cutStage(request, {
      isStored: (node) => node !== filled && this.#caches.levelOf(node) !== undefined,
      found: (late) => this.#lates.get(late)?.result,
    });
  }

  /** Makes every missing shuffle and cached partition, side by side. Resolves to a way of finding each. */
  async #inputsOf(cut: StageCut, optimized: OptimizedStage | undefined, scope: Scope): Promise<(read: Read) => Output> {
    const makers = new Map<Read, SharedWork<Output>>();
    const cacheReads = new Map<Node, Extract<Read, { node: Node }>[]>();
    const shuffles = new Map<Shuffle, SharedWork<Output>>();
    for (const read of cut.tasks.flatMap((task) => task.inputs)) {
      if ("shuffle" in read) {
        const { shuffle } = read;
        if (!shuffles.has(shuffle)) {
          const needsEveryRow = [...(shuffle.sieve?.wholeReaders ?? [])].some((node) => cut.computed.has(node));
          shuffles.set(shuffle, this.shuffle(shuffle, optimized?.demandOf(shuffle) ?? "all", needsEveryRow, scope));
        }
        makers.set(read, shuffles.get(shuffle) as SharedWork<Output>);
      } else if ("node" in read && !cacheReads.get(read.node)?.push(read)) {
        cacheReads.set(read.node, [read]);
      }
    }
    for (const [root, reads] of cacheReads) {
      const fills = this.#caches.ensure(root, new Set(reads.map((read) => read.partition)), {
        ...(scope.optimizer?.keptOf(root, optimized?.demandOf(root) ?? "all") ?? { needed: "all", foreseen: "all" }),
        run: (partitions, level, demand, signal) =>
          this.#store(
            root,
            { root, partitions, site: root.site, output: { kind: "cache", level }, demand },
            { ...scope, isPreparing: true, isAside: false, signal },
          ),
      });
      for (const read of reads) makers.set(read, fills.get(read.partition) as SharedWork<Output>);
    }
    await joinAll(makers.values(), scope.signal);
    return (read) => makers.get(read)?.result as Output;
  }

  /** A shuffle that lacks something that is wanted is computed again, whole, so that this happens once at most. */
  shuffle(shuffle: Shuffle, wanted: Demand, needsEveryRow: boolean, { log, optimizer }: Scope): SharedWork<Output> {
    const stage = log.stageOf(shuffle);
    const { needed, foreseen } = optimizer?.carriedBy(shuffle, wanted) ?? { needed: wanted, foreseen: wanted };
    const made = this.#shuffles.get(shuffle);
    if (needsEveryRow && made?.contents.rows === "maybeSifted") made.contents.rows = "every";
    const lacksRows = needsEveryRow && made?.contents.rows === "sifted";
    if (made?.work.isViable && !lacksRows && covers(made.contents.carries, needed)) return made.work;
    const contents: Contents = made?.work.isViable
      ? { carries: "all", rows: "every", isRepeat: true }
      : { carries: foreseen, rows: optimizer && !needsEveryRow ? "maybeSifted" : "every", isRepeat: false };
    const work = new SharedWork((signal) =>
      this.#write(shuffle, contents, { log, optimizer, stage, isPreparing: false, signal }),
    );
    this.#shuffles.set(shuffle, { work, contents });
    return work;
  }

  async #mapSideOf({ mapSide, sieve, site }: Shuffle, contents: Contents, scope: Scope): Promise<Node> {
    const sifted = contents.rows === "maybeSifted" && sieve && (await this.jobIn(scope, site).find(sieve.mapSide));
    contents.rows = sifted && contents.rows === "maybeSifted" ? "sifted" : "every";
    return sifted && contents.rows === "sifted" ? sifted : mapSide;
  }

  async #write(shuffle: Shuffle, contents: Contents, scope: Scope): Promise<Output> {
    const { site, placement: given } = shuffle;
    const [root, demand] = [await this.#mapSideOf(shuffle, contents, scope), contents.carries];
    const placement = given instanceof Late ? await this.jobIn(scope, site).find(given) : given;
    const slices = shuffle.slices?.() ?? 1;
    const output = { kind: "shuffle", partitions: placement.original.numPartitions * slices } as const;
    const sharing = await shareMapTasks(root, output.partitions, this.settings, scope.optimizer);
    const partitions = everyPartition(root);
    return this.#store(
      shuffle,
      { root, partitions, site, output, demand, shuffle, placement, slices, ...sharing, isRepeat: contents.isRepeat },
      scope,
    );
  }

  late(late: Late, site: CallSite, scope: Scope): SharedWork<{ readonly value: unknown }> {
    return SharedWork.in(this.#lates, late, async (signal) => ({
      value: await late.find(this.jobIn({ ...scope, isPreparing: true, isAside: false, signal }, site) as never),
    }));
  }

  /** A shuffle that the executor had to repair was not skipped after all. */
  #noteRepairs({ recomputed }: StageOutcome, { log }: Scope): void {
    for (const [id, tasks] of recomputed ?? []) {
      const owner = this.reaper.ownerOf(id) as Node | Shuffle | undefined;
      const stage = owner && isShuffle(owner) ? log.stageOf(owner) : undefined;
      if (stage?.skipped) Object.assign(stage, { skipped: false, tasks });
    }
  }
}

function tallyOf({ sieve }: Shuffle, reports: StageOutcome["reports"], partitions: number): ShuffleTally {
  const tally = { rows: 0, droppedRows: 0, partitions };
  for (const { rows, counters } of reports) {
    const dropped = (sieve && counters.get(sieve.id)?.dropped) ?? 0;
    tally.rows += rows + dropped;
    tally.droppedRows += dropped;
  }
  return tally;
}

function passOf(
  { root, partitions, site, output, shuffle, slices = 1 }: StageRequest,
  cut: StageCut,
  scope: Scope,
  running: Pass["running"],
): Pass {
  const { tasks, computed, readFromCache, values, operations } = cut;
  const isLimited = operations.some((operation) => operation.kind === "kernel" && operation.kernel === "limit");
  return {
    stage: scope.stage,
    purpose: output.kind === "cache" ? "cache" : scope.isPreparing ? "planning" : "stage",
    name: shortSite(site),
    taskCount: tasks.length,
    tasks: [],
    failures: [],
    shuffle,
    loads: output.kind === "shuffle" ? new ShuffleLoads(output.partitions, slices) : undefined,
    reports: [],
    isWhole: partitions.length === root.partitions && !isLimited && (output.kind === "cache" || !scope.isPreparing),
    computed,
    readFromCache,
    values,
    startedAt: performance.now(),
    running,
  };
}

/** Applies a finished stage's reports: to the job's record, and as sizes for later stages. */
function account({ id }: Stage, { reports }: StageOutcome, { loads }: Pass, { stage: tally }: Scope): Output {
  const bytes = new Map(loads?.bytes.entries());
  const classes = new Map<string, ClassDefinition>();
  for (const report of reports) {
    tally.spilledBytes += report.spilledBytes;
    for (const definition of report.classes) classes.set(definition.token, definition);
    if (loads) {
      tally.shuffleWriteBytes += report.bytes;
      tally.shuffleWriteRows += report.rows;
    } else bytes.set(report.partition, report.bytes);
  }
  return { id, bytes, classes: [...classes.values()] };
}

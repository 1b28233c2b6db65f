import { capture } from "../closure/capture.js";
import { CANNOT_TRAVEL } from "../closure/functions/problems.js";
import { noteAction } from "../closure/late-set-up.js";
import { revive } from "../closure/revive.js";
import type { Job, JobRunner } from "../graph/job.js";
import { HIDDEN, Node, type NodeSpec } from "../graph/node.js";
import { Shipped } from "../graph/shipped.js";
import type { Optimize } from "../optimizer/worth.js";
import { aFunction, aSignal, badArgument, type Check, checkArgument, checkOptions } from "../support/checks.js";
import { type CallSite, describeSite, onBehalfOf, RddError } from "../support/errors.js";
import { driverFailure } from "../task/task-failure.js";
import { listAhead } from "./files/listing-ahead.js";
import type { PersistentNodes } from "./keeping/persistent-nodes.js";
import type { ActionOptions } from "./types.js";

/** What operators need of their context. */
export interface Engine {
  /** The `Context` itself, which RDDs only hand to the user. */
  readonly context: object;
  readonly jobs: JobRunner;
  readonly persistent: PersistentNodes;
  readonly settings: EngineSettings;
  nextNodeId(): number;
  /** The path of a folder under `parent` that is this context's own, and is removed when it stops. */
  privateFolder(parent: string): string;
  /** Prints each distinct message once. */
  warn(message: string): void;
}

export interface EngineSettings {
  /** Set only when the user chose one, which changes the default partitioner. */
  readonly defaultParallelism: number | undefined;
  /** How many partitions a source has by default. */
  readonly parallelism: number;
  readonly isCluster: boolean;
  readonly localDir: string;
  readonly checkpointDir: string | undefined;
  readonly autoBroadcastJoinThreshold: number;
  readonly preferSortMergeJoin: boolean;
  readonly broadcastTimeoutMs: number;
  readonly maxBroadcastSize: number;
  /** Whether tasks call the user's own functions, and not copies. */
  readonly isInline: boolean;
  readonly optimize: Optimize;
  /** What happens to a function that cannot travel: it runs on the driver, with or without a warning, or is refused. */
  readonly stayingClosures: "allow" | "warn" | "refuse";
}

export function stayWarning(site: CallSite, problem: string): string {
  return `${describeSite(site)} runs on the driver's thread, not in parallel: ${problem}`;
}

/** One call of a public method. Whatever it checks, captures, builds or runs is traced to the user's line. */
export class Call {
  readonly engine: Engine;
  readonly site: CallSite;

  constructor(engine: Engine, site: CallSite) {
    this.engine = engine;
    this.site = site;
  }

  check<T>(name: string, value: T, check: Check): T {
    return checkArgument(this.site, name, value, check);
  }

  options<Options extends object>(given: Options | undefined, checks: Record<keyof Options, Check>): Partial<Options> {
    return checkOptions(this.site, given, checks);
  }

  refuse(problem: string): RddError {
    return badArgument(this.site, problem);
  }

  /** Takes a snapshot of a value for the tasks that will use it. */
  ship<T>(value: T): Shipped<T> {
    const captured = onBehalfOf(this.site, () => capture(value));
    const { stayingClosures } = this.engine.settings;
    if (!captured.travels && stayingClosures === "refuse") {
      throw new RddError(captured.problem, { code: CANNOT_TRAVEL, site: this.site });
    }
    if (!captured.travels && stayingClosures === "warn") this.engine.warn(stayWarning(this.site, captured.problem));
    return new Shipped(value, captured, this.site);
  }

  /** Checks and ships a function. Kernels call it on rows whose types only the facade knows. */
  fn<Untyped = (...args: unknown[]) => unknown>(value: unknown, name = "the function"): Shipped<Untyped> {
    return this.ship(this.check(name, value, aFunction) as Untyped);
  }

  /** A shipped value as the tasks will see it, for use on the driver some time after the call. */
  async snapshotOf<T>(shipped: Shipped<T> | undefined): Promise<T | undefined> {
    if (!shipped?.capture.travels || this.engine.settings.isInline) return shipped?.original;
    return (await revive(shipped.capture.bytes)).value as T;
  }

  /** Runs work that calls a user's function, and reports its failure as a task's would be. */
  onDriver<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw driverFailure(this.site, error);
    }
  }

  node(spec: NodeSpec): Node {
    return new Node(this.engine.nextNodeId(), this.site, spec);
  }

  hiddenNode(spec: NodeSpec): Node {
    return new Node(HIDDEN, this.site, spec);
  }

  run<T>(target: Node, options: ActionOptions | undefined, body: (job: Job) => Promise<T>): Promise<T> {
    noteAction();
    const { signal } = this.options(options, { signal: aSignal });
    const start = (): Promise<T> => this.engine.jobs.run(target, this.site, signal, body);
    return listAhead(target, signal)?.then(start) ?? start();
  }
}

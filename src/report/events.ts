import type { JobRecord, StageRecord, TaskRecord } from "../scheduler/records/job-record.js";

/**
 * What {@link Context.on} can listen to, and what each listener is given.
 * @group What ran
 */
export interface ContextEvents {
  /** An action has started. */
  jobStart: {
    /** The job's number. */
    readonly id: number;
    /** The action and the line that called it. */
    readonly name: string;
  };
  /** A stage has been given its first tasks. A skipped stage has no events. */
  stageStart: {
    /** The job's number. */
    readonly jobId: number;
    /** The stage, with its figures so far. */
    readonly stage: StageRecord;
  };
  /** A task has succeeded. */
  taskEnd: {
    /** The job's number. */
    readonly jobId: number;
    /** The stage that it belongs to. */
    readonly stageId: number;
    /** What it did. */
    readonly task: TaskRecord;
  };
  /** A stage that started has ended, one way or another. */
  stageEnd: {
    /** The job's number. */
    readonly jobId: number;
    /** The stage, with its figures so far. */
    readonly stage: StageRecord;
  };
  /** An action has ended, one way or another. The record is now `sc.lastJob`. */
  jobEnd: JobRecord;
}

export const EVENT_NAMES: readonly (keyof ContextEvents)[] = [
  "jobStart",
  "stageStart",
  "taskEnd",
  "stageEnd",
  "jobEnd",
];

export class Listeners {
  readonly #byEvent = new Map<keyof ContextEvents, Set<(event: never) => void>>(
    EVENT_NAMES.map((name) => [name, new Set()]),
  );

  of(name: keyof ContextEvents): Set<(event: never) => void> {
    return this.#byEvent.get(name) as Set<(event: never) => void>;
  }

  emit<Name extends keyof ContextEvents>(name: Name, event: () => ContextEvents[Name]): void {
    // Watching a job must not change how it ends.
    const complain = (error: unknown): void => console.error(`rdd-ts: a listener for ${name} threw`, error);
    for (const listener of [...this.of(name)]) {
      try {
        const result: unknown = listener(event() as never);
        if (result instanceof Promise) result.catch(complain);
      } catch (error) {
        complain(error);
      }
    }
  }
}

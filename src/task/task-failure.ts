import { types } from "node:util";
import { pack, unpack } from "../broadcast/packed-value.js";
import { LostBlock } from "../storage/block-file.js";
import { type CallSite, RddError, Refusal, RowFailure, show } from "../support/errors.js";

/** An error inside a task, once it is known which operator it belongs to. */
export class TaskFailure extends Error {
  readonly site: CallSite;
  readonly thrown: unknown;
  /** Which of its task's partitions was being computed, if that is known. */
  partition: number | undefined;

  constructor(site: CallSite, thrown: unknown, row: string | undefined) {
    super(isError(thrown) ? thrown.message : `threw ${show(thrown)}`);
    if (row !== undefined && !(thrown instanceof Refusal)) this.message += `\n  while processing ${row}`;
    this.site = site;
    this.thrown = thrown;
  }
}

/** Pins an error on an operator, unless it is only passing through from an earlier one. */
export function blame(error: unknown, site: CallSite): TaskFailure {
  const thrown = error instanceof RowFailure ? error.thrown : error;
  if (thrown instanceof TaskFailure) return thrown;
  return new TaskFailure(site, thrown, error instanceof RowFailure ? show(error.row) : undefined);
}

/** A failure as plain data, fit to leave its thread or process. */
export interface FailureReport {
  readonly site: CallSite;
  readonly partition: number | undefined;
  readonly message: string;
  readonly code: string | number | undefined;
  /** Bad input fails the same way every time, so it is not tried again. */
  readonly isRefusal: boolean;
  /** The scratch file that could not be read, if that is what went wrong. */
  readonly lostPath: string | undefined;
  readonly stack: string | undefined;
  readonly thrown: { readonly packed: Uint8Array } | { readonly live: unknown };
}

export function reportFailure({ site, partition, message, thrown }: TaskFailure, leavesThread: boolean): FailureReport {
  const code = codeOf(thrown);
  const isRefusal = thrown instanceof Refusal;
  const stack = isError(thrown) && !isRefusal ? thrown.stack : undefined;
  const kept = thrown instanceof LostBlock ? undefined : isRefusal ? thrown.cause : thrown;
  return {
    site,
    partition,
    message,
    code,
    isRefusal,
    lostPath: thrown instanceof LostBlock ? thrown.path : undefined,
    stack,
    thrown: leavesThread ? { packed: packThrown(kept) } : { live: kept },
  };
}

export async function toRddError(report: FailureReport, partition: number, attempts: number): Promise<RddError> {
  const thrown =
    "live" in report.thrown ? report.thrown.live : await unpack(report.thrown.packed).catch(() => undefined);
  return describeFailure(report, thrown, report.partition ?? partition, attempts);
}

/** The same kind of error, for a user's function that an action calls on the driver. */
export function driverFailure(site: CallSite, error: unknown): RddError {
  const report = reportFailure(blame(error, site), false);
  return describeFailure(report, (report.thrown as { live: unknown }).live, undefined, 1);
}

function describeFailure(
  report: FailureReport,
  thrown: unknown,
  partition: number | undefined,
  attempts: number,
): RddError {
  const { site, code, isRefusal } = report;
  const cause = (!isRefusal && isError(thrown) ? thrown.cause : undefined) ?? thrown;
  const message = attempts > 1 ? `${report.message}\n  (tried ${attempts} times)` : report.message;
  const error = new RddError(message, {
    code,
    site,
    partition,
    thrown: isRefusal ? undefined : thrown,
    ...(cause !== undefined && { cause }),
  });
  // The frames of this function would tell the user nothing.
  const frames = cause === thrown ? [] : (report.stack?.match(/^\s+at .*$/gm) ?? []);
  error.stack = [`RddError: ${error.message}`, ...frames, `    at ${site.operator} (${site.file}:${site.line}:1)`].join(
    "\n",
  );
  return error;
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

function codeOf(thrown: unknown): string | number | undefined {
  const code = (thrown as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" || typeof code === "number" ? code : undefined;
}

export function packThrown(thrown: unknown): Uint8Array {
  try {
    return pack(thrown).bytes;
  } catch {
    return pack(outline(thrown, 0)).bytes;
  }
}

/** What can be kept of an error that holds something that cannot travel, such as a socket. */
function outline(thrown: unknown, depth: number): unknown {
  if (!isError(thrown) || depth > 8) return show(thrown);
  const copy = new Error(thrown.message, "cause" in thrown ? { cause: outline(thrown.cause, depth + 1) } : undefined);
  const simpleFields = Object.entries(thrown).filter(([, field]) => /^(string|number|boolean)$/.test(typeof field));
  return Object.assign(copy, Object.fromEntries(simpleFields), { name: thrown.name, stack: thrown.stack });
}

/** Pins on an operator whatever its stream throws. */
export function* blaming<Item>(site: CallSite, open: () => Iterable<Item>): Iterable<Item> {
  try {
    yield* open();
  } catch (error) {
    throw blame(error, site);
  }
}

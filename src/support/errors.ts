import { basename } from "node:path";
import { inspect } from "node:util";

/** Where the user's code called an operator. */
export interface CallSite {
  readonly operator: string;
  readonly file: string;
  readonly line: number;
}

/** The details that an {@link RddError} can carry. */
export interface RddErrorDetails {
  readonly code?: string | number | undefined;
  readonly cause?: unknown;
  readonly thrown?: unknown;
  readonly site?: CallSite | undefined;
  readonly partition?: number | undefined;
}

/**
 * Every error that rdd-ts throws or rejects with. When a function of yours throws in a task, that error's
 * `message`, `code` and `cause` carry over; if it has no cause, it is the `cause` itself.
 * @group Errors
 */
export class RddError extends Error {
  /** Always `"RddError"`. */
  override name = "RddError";
  /** The `code` of what your function threw, or one of ours, which start with `RDD_`. */
  readonly code: string | number | undefined;
  /** The method at fault, such as `"map"`. */
  readonly operator: string | undefined;
  /** The file that called the operator. */
  readonly file: string | undefined;
  /** The line that called the operator. */
  readonly line: number | undefined;
  /** The partition whose task failed, if a task did. */
  readonly partition: number | undefined;
  /** What your function threw, if one did. */
  declare readonly thrown: unknown;

  /** @internal */
  constructor(problem: string, details: RddErrorDetails = {}) {
    const { code, site, partition } = details;
    const where = site && `${describeSite(site)}${partition === undefined ? "" : `, partition ${partition}`}`;
    super(where ? `${where}: ${problem}` : problem, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.operator = site?.operator;
    this.file = site?.file;
    this.line = site?.line;
    this.partition = partition;
    // Hidden, as Node would otherwise print the same error twice.
    Object.defineProperty(this, "thrown", { value: details.thrown });
  }
}

/**
 * Bad input, found by code that does not know which operator it serves. The message gives the value and the remedy;
 * whoever catches it adds the operator and the user's line. A task that is refused is not tried again.
 */
export class Refusal extends Error {
  readonly code: string;

  constructor(code: `RDD_${string}`, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Runs work on the driver for the operator at `site`, which a refusal then names. */
export function onBehalfOf<T>(site: CallSite, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw attribute(error, site);
  }
}

export function attribute(error: unknown, site: CallSite): unknown {
  if (!(error instanceof Refusal)) return error;
  return new RddError(error.message, { code: error.code, site, ...("cause" in error && { cause: error.cause }) });
}

/** What a user's function threw, with the row that it was given. */
export class RowFailure {
  readonly thrown: unknown;
  readonly row: unknown;

  constructor(thrown: unknown, row: unknown) {
    this.thrown = thrown;
    this.row = row;
  }
}

export function describeSite({ operator, file, line }: CallSite): string {
  return `${operator} at ${file}:${line}`;
}

/** As Spark shows a call site: with no folder. */
export function shortSite(site: CallSite): string {
  return describeSite({ ...site, file: basename(site.file) });
}

const LONGEST_VALUE = 200;

/** A value on one short line, for a message. Runs no getter. */
export function show(value: unknown): string {
  const text = inspect(value, {
    depth: 3,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 8,
    maxStringLength: 80,
  });
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
}

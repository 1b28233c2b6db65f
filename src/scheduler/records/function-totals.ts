import { type CallSite, describeSite, shortSite } from "../../support/errors.js";
import type { LoopReport } from "../../task/task-report.js";
import type { FunctionRecord } from "./job-record.js";

export interface FunctionTrace {
  readonly record: FunctionRecord;
  readonly site: CallSite;
  /** Whether the reason lies in the function itself, and not in what came before it. */
  readonly isBlamed: boolean;
}

/** The compiler's reasons that may be about the rows that a function is given. */
const OF_THE_INPUT = /^its rows |a value that is not known|not known to be|may have changed|not made of numbers/;

interface Total {
  readonly site: CallSite;
  isCompiled: boolean;
  rows: number;
  slowRows: number;
  reason: string | undefined;
  /** The function that ended the compiled part of its loop. */
  leader: CallSite | undefined;
}

/** Adds up what a job's tasks say of their loops, by the line that gave each function. */
export class FunctionTotals {
  readonly #totals = new Map<string, Total>();

  add({ functions, rows, slowRows }: LoopReport): void {
    const firstAsWritten = functions.find(({ isCompiled }) => !isCompiled);
    const counted = new Set<Total>();
    // Last first: of two functions on one line, the later is the one that may not have been compiled.
    const totals = functions.map(({ site }) => this.#totalOf(site));
    for (const [at, each] of [...functions.entries()].reverse()) {
      const total = totals[at];
      if (!each.isCompiled) total.reason = each.reason ?? total.reason;
      if (!each.isCompiled && each !== firstAsWritten) total.leader = firstAsWritten?.site;
      if (counted.has(total)) continue;
      counted.add(total);
      total.isCompiled ||= each.isCompiled;
      total.rows += rows;
      total.slowRows += each.isCompiled ? slowRows : rows;
      // A slow row is slow for the whole loop, whichever function it was that gave up on it.
      if (each.isCompiled && slowRows > 0) total.reason ??= each.reason;
    }
  }

  #totalOf(site: CallSite): Total {
    const key = describeSite(site);
    if (!this.#totals.has(key))
      this.#totals.set(key, { site, isCompiled: false, rows: 0, slowRows: 0, reason: undefined, leader: undefined });
    return this.#totals.get(key) as Total;
  }

  /** In the order of the user's lines, since tasks end in any. */
  traces(): FunctionTrace[] {
    return Array.from(this.#totals.values(), traceOf).sort(({ site: a }, { site: b }) =>
      a.file === b.file ? a.line - b.line : a.file < b.file ? -1 : 1,
    );
  }
}

function traceOf({ site, isCompiled, rows, slowRows, reason: own, leader }: Total): FunctionTrace {
  const inherited = leader && `it follows ${shortSite(leader)}, which ran as written`;
  const reason = own ?? inherited ?? (isCompiled ? undefined : "too many of its rows took the slow path");
  const record = { name: shortSite(site), isCompiled, rows, slowShare: slowRows / rows, reason };
  return { record, site, isBlamed: own !== undefined && !OF_THE_INPUT.test(own) };
}

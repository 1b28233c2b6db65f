// How the rows that tasks skip reach the job's record and the user.

import type { SkipTrace } from "../../graph/node.js";
import type { Skipped } from "../../io/bad-rows.js";
import { linesBeforeSplit } from "../../io/text-blocks.js";
import type { RecordArgs } from "../../kernels/files/records.js";
import { oneOf } from "../../support/checks.js";
import { describeSite } from "../../support/errors.js";
import type { Call } from "../call.js";
import { TEXT_CHECKS } from "./sources.js";

export const RECORD_CHECKS = { ...TEXT_CHECKS, onBadRow: oneOf("error", "skip") };

type Note = Required<Skipped> & { readonly partition: number };

let lastId = 0;

/** Negative, to keep clear of the counters of joins. */
export function newSkipsId(): number {
  return --lastId;
}

export function skipTrace(call: Call, id: number, args: () => RecordArgs): SkipTrace {
  return {
    id,
    report(figures) {
      const notes = Object.keys(figures).map((name) => JSON.parse(name) as Note);
      if (notes.length === 0) return 0;
      notes.sort((a, b) => a.partition - b.partition || a.count - b.count);
      const furthest = new Map(notes.map(({ partition, count }) => [partition, count]));
      const total = [...furthest.values()].reduce((sum, count) => sum + count);
      const what = total === 1 ? "1 bad row:" : `${total} bad rows. The first:`;
      call.engine.warn(
        `${describeSite(call.site)} skipped ${what} ${placeOf(args(), notes[0])} ${notes[0].first.problem}`,
      );
      return total;
    },
  };
}

function placeOf({ splits, options }: RecordArgs, { partition, first }: Note): string {
  const split = splits[partition];
  try {
    return `${split.path}, line ${linesBeforeSplit(split, options.encoding) + first.line}`;
  } catch {
    // The job may have overwritten its own input.
    return `${split.path}, line ${first.line} after byte ${split.start}`;
  }
}

// How the rows that tasks skip reach the job's record and the user.

import type { SkipTrace } from "../../graph/node.js";
import type { Skipped } from "../../io/text/bad-rows.js";
import { linesBeforeSplit } from "../../io/text/blocks.js";
import type { RecordArgs } from "../../kernels/files/records.js";
import { oneOf } from "../../support/checks.js";
import { describeSite } from "../../support/errors.js";
import { sum } from "../../support/sums.js";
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
      const all = Object.keys(figures).map((name) => JSON.parse(name) as Note);
      const blank = totalOf(all, (note) => note.blank ?? 0);
      if (blank > 0) {
        const remedy = 'Pass { blankRows: "keep" } if they are rows of nulls, or "skip" to drop them quietly';
        call.engine.warn(
          `${describeSite(call.site)} dropped ${blank} ${blank === 1 ? "row" : "rows"} of nothing but delimiters. ${remedy}.`,
        );
      }
      const notes = all.filter(({ count }) => count > 0).sort((a, b) => a.partition - b.partition);
      if (notes.length === 0) return 0;
      const total = totalOf(notes, (note) => note.count);
      const what = total === 1 ? "1 bad row:" : `${total} bad rows. The first:`;
      call.engine.warn(
        `${describeSite(call.site)} skipped ${what} ${placeOf(args(), notes[0])} ${notes[0].first.problem}`,
      );
      return total;
    },
  };
}

/** A split that was read twice counts as far as it was read at most. */
function totalOf(notes: readonly Note[], countOf: (note: Note) => number): number {
  const furthest = new Map<number, number>();
  for (const note of notes) furthest.set(note.partition, Math.max(countOf(note), furthest.get(note.partition) ?? 0));
  return sum(furthest.values());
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

import type { FailedSpan, JobSnapshot, Span } from "../snapshot.js";
import { clip, columnsOf, counted, formatDuration } from "../text.js";
import { html, type Markup } from "./markup.js";
import { colourOf } from "./stage-status.js";

const WIDTH = 640;
const RIGHT_MARGIN = 24;
const LANE_HEIGHT = 22;
const AXIS_HEIGHT = 18;
const COLUMN_WIDTH = 6.8;
const MOST_TICKS = 7;
/** An attempt often fails at once, and must still be seen. */
const NARROWEST_FAILURE = 3;
const DEAD_WORKERS = "workers that died";

const PURPOSES: Record<Span["purpose"], string> = {
  stage: "",
  cache: ", filling a cache",
  planning: ", sampling or measuring",
};

/** A lane for each worker, with a bar for each task that it ran and each attempt that failed. */
export function timelineOf({ spans, failedSpans, totals, record }: JobSnapshot): Markup {
  if (spans.length + failedSpans.length === 0) return html`<p class="note">No task finished.</p>`;
  const workers = [...new Set([...spans, ...failedSpans].map(laneOf))].sort(
    new Intl.Collator("en", { numeric: true }).compare,
  );
  const names = workers.map((worker) => clip(worker, 28));
  const left = COLUMN_WIDTH * Math.max(...names.map(columnsOf)) + 8;
  const totalMs = spans.reduce((latest, span) => Math.max(latest, span.endMs), record.durationMs);
  // A cluster's clocks can run behind the driver's.
  const xOf = (ms: number): number => left + ((WIDTH - RIGHT_MARGIN - left) * Math.max(0, ms)) / totalMs;
  const bottom = LANE_HEIGHT * workers.length;

  const grid = ticksUpTo(totalMs).map(
    (ms) =>
      html`<path class="grid" d="M${xOf(ms)},0V${bottom + 3}"/><text class="tick" x="${xOf(ms)}" y="${bottom + 15}">${formatDuration(ms)}</text>`,
  );
  const lanes = names.map(
    (name, lane) => html`<text class="worker" x="0" y="${LANE_HEIGHT * lane + 15}">${name}</text>`,
  );
  const bars = spans.map((span) => {
    const [x, y] = [xOf(span.startMs), LANE_HEIGHT * workers.indexOf(span.worker) + 2];
    const width = Math.max(1, xOf(span.endMs) - x - 0.5);
    const look = `task ${colourOf(span.stageId)} ${span.purpose === "stage" ? "" : "preparing"}`;
    const hasRoom = width > COLUMN_WIDTH * String(span.stageId).length + 4;
    return html`<g><title>${describeSpan(span)}</title><rect class="${look}" x="${x}" y="${y}" width="${width}" height="${LANE_HEIGHT - 4}"/>${
      hasRoom && html`<text class="number" x="${x + width / 2}" y="${y + 13}">${span.stageId}</text>`
    }</g>\n`;
  });
  const failures = failedSpans.map((span) => {
    const [x, y] = [xOf(span.startMs), LANE_HEIGHT * workers.indexOf(laneOf(span)) + 2.5];
    const width = Math.max(NARROWEST_FAILURE, xOf(span.startMs + span.durationMs) - x - 1);
    return html`<g><title>${describeFailure(span)}</title><rect class="failed-attempt" x="${x}" y="${y}" width="${width}" height="${LANE_HEIGHT - 5}"/>${
      width > 2 * COLUMN_WIDTH && html`<text class="cross" x="${x + width / 2}" y="${y + 12.5}">×</text>`
    }</g>\n`;
  });
  const undrawn = totals.failedAttempts - failedSpans.length;
  const notes = [
    spans.some((span) => span.tasks > 1)
      ? "Each bar is several tasks of one stage."
      : "Each bar is a task that finished.",
    " Its colour and number give its stage.",
    spans.some((span) => span.purpose !== "stage") && " Pale ones fill a cache, sample or measure.",
    failedSpans.length > 0 && " Red outlines are attempts that failed: hover over one for its error.",
    undrawn > 0 && ` Not drawn: ${counted(undrawn, "failed attempt")}.`,
  ];
  return html`<svg class="timeline" role="img" aria-label="Tasks by worker" viewBox="0 0 ${WIDTH} ${bottom + AXIS_HEIGHT}">${grid}${lanes}${bars}${failures}</svg>
<p class="note">${notes}</p>`;
}

function laneOf({ worker }: Span | FailedSpan): string {
  return worker ?? DEAD_WORKERS;
}

function describeFailure({ stageId, partition, durationMs, message }: FailedSpan): string {
  return `Stage ${stageId}, partition ${partition}: failed after ${formatDuration(durationMs)}: ${message}`;
}

function describeSpan({ stageId, purpose, partition, tasks, startMs, endMs, rowsRead }: Span): string {
  const what = tasks === 1 ? `partition ${partition}` : counted(tasks, "task");
  return `Stage ${stageId}, ${what}${PURPOSES[purpose]}: read ${counted(rowsRead, "row")} in ${formatDuration(endMs - startMs)}`;
}

function ticksUpTo(most: number): number[] {
  const power = 10 ** Math.floor(Math.log10(most / MOST_TICKS));
  const step = power * ([1, 2, 5].find((factor) => most / (power * factor) <= MOST_TICKS) ?? 10);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step);
}

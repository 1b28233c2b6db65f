import type { JobSnapshot, Span } from "../snapshot.js";
import { clip, columnsOf, counted, formatDuration } from "../text.js";
import { html, type Markup } from "./markup.js";
import { colourOf } from "./stage-status.js";

const WIDTH = 640;
const RIGHT_MARGIN = 24;
const LANE_HEIGHT = 22;
const AXIS_HEIGHT = 18;
const COLUMN_WIDTH = 6.8;
const MOST_TICKS = 7;

const PURPOSES: Record<Span["purpose"], string> = {
  stage: "",
  cache: ", filling a cache",
  planning: ", sampling or measuring",
};

/** A lane for each worker, with a bar for each task that it ran. */
export function timelineOf({ spans, record }: JobSnapshot): Markup {
  if (spans.length === 0) return html`<p class="note">No task finished.</p>`;
  const workers = [...new Set(spans.map((span) => span.worker))].sort(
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
  const notes = [
    spans.some((span) => span.tasks > 1)
      ? "Each bar is several tasks of one stage."
      : "Each bar is a task that finished.",
    " Its colour and number give its stage.",
    spans.some((span) => span.purpose !== "stage") && " Pale ones fill a cache, sample or measure.",
  ];
  return html`<svg class="timeline" role="img" aria-label="Tasks by worker" viewBox="0 0 ${WIDTH} ${bottom + AXIS_HEIGHT}">${grid}${lanes}${bars}</svg>
<p class="note">${notes}</p>`;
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

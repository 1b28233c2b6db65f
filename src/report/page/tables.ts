import { SIDES } from "../../join/join-type.js";
import type { JoinRecord, StageRecord } from "../../scheduler/records/job-record.js";
import { formatBytes } from "../../support/byte-sizes.js";
import { sumOf } from "../../support/sums.js";
import type { JobSnapshot, StageSnapshot } from "../snapshot.js";
import { counted, formatCount } from "../text.js";
import { type Content, html, type Markup } from "./markup.js";
import { colourOf, statusOf } from "./stage-status.js";

const CHART = { width: 56, height: 16 };

export function stageTable(job: JobSnapshot): Markup {
  const { stages } = job.record;
  return html`${leftOut(stages.length, job.totals.stages, "stages")}<div class="scroll"><table class="stages">
<tr><th>Stage<th>Feeds<th class="figure">Tasks<th>Rows by partition<th class="figure">Shuffle in<th class="figure">Shuffle out<th class="figure">Spill</tr>
${stages.map((stage) => stageRow(job, stage))}</table></div>`;
}

function stageRow(job: JobSnapshot, stage: StageRecord): Markup {
  const { id, name, tasks, failedAttempts } = stage;
  const [status, started] = [statusOf(job, id), job.started.get(id)];
  const dot = html`<svg width="12" height="10"><circle class="${started ? colourOf(id) : "colourless"}" cx="4" cy="5" r="4"/></svg>`;
  const retries = failedAttempts > 0 && html`<br><span class="note">${failedAttempts} retried</span>`;
  const sizes = status || (started && partitionSizes(id, started));
  const bytes = [stage.shuffleReadBytes, stage.shuffleWriteBytes, stage.spilledBytes].map((each) =>
    figure(each === 0 ? "–" : formatBytes(each)),
  );
  return html`<tr class="${status && "idle"}"><td class="tight">${dot}${id}<td><code>${name}</code>${figure([formatCount(tasks), retries])}<td class="tight">${sizes}${bytes}</tr>\n`;
}

function partitionSizes(id: number, { bars, fewestRows, mostRows }: StageSnapshot): Markup {
  const pitch = Math.min(12, CHART.width / bars.length);
  const drawn = bars.map((rows, index) => {
    const height = Math.max(1, (CHART.height * rows) / Math.max(1, mostRows));
    return html`<rect x="${index * pitch}" y="${CHART.height - height}" width="${0.8 * pitch}" height="${height}"><title>${counted(rows, "row")}</title></rect>`;
  });
  const range = [...new Set([fewestRows, mostRows])].map(formatCount).join(" to ");
  return html`<svg class="sizes ${colourOf(id)}" width="${CHART.width}" height="${CHART.height}">${drawn}</svg>${range}`;
}

export function joinTable({ record: { joins }, totals }: JobSnapshot): Markup {
  // A loop's joins differ only in their figures.
  const alike = new Map<string, JoinRecord[]>();
  for (const join of joins) {
    const key = JSON.stringify([join.name, join.type, join.strategy, join.reason, join.leftRows + join.rightRows > 0]);
    alike.set(key, [...(alike.get(key) ?? []), join]);
  }
  return html`${leftOut(joins.length, totals.joins, "joins")}<div class="scroll"><table class="joins">
<tr><th>Join<th>Strategy, and why<th class="figure">Left rows<th class="figure">Right rows<th class="figure">Rows out</tr>
${Array.from(alike.values(), joinRow)}</table></div>`;
}

function joinRow(joins: readonly JoinRecord[]): Markup {
  const [{ name, type, strategy, reason }] = joins;
  const total = (field: `${"left" | "right"}${"Rows" | "DroppedRows" | "Bytes"}` | "outputRows"): number =>
    sumOf(joins, (join) => join[field]);
  const hasRun = total("leftRows") + total("rightRows") > 0;
  const dropped = (rows: number): Content => rows > 0 && below(`${formatCount(rows)} dropped early`);
  const sides = SIDES.map((side) =>
    figure(
      hasRun
        ? [
            formatCount(total(`${side}Rows`)),
            dropped(total(`${side}DroppedRows`)),
            below(formatBytes(total(`${side}Bytes`))),
          ]
        : "–",
    ),
  );
  const builds = [...new Set(joins.flatMap((join) => join.build ?? []))].join(" or ");
  const times = joins.length > 1 ? `, ${joins.length} times in all` : "";
  return html`<tr><td><code>${name}</code>${below(type + times)}<td><b>${strategy}</b>${builds && `, builds ${builds}`}${below(reason)}${sides}${figure(hasRun ? formatCount(total("outputRows")) : "–")}</tr>\n`;
}

export function figure(content: Content): Markup {
  return html`<td class="figure">${content}`;
}

export function below(note: string): Markup {
  return html`<br><span class="note">${note}</span>`;
}

export function leftOut(shown: number, total: number, what: string): Content {
  return shown < total && html`<p class="note">The last ${shown} of ${formatCount(total)} ${what}.</p>`;
}

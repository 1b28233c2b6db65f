import type { FunctionRecord, SourceRecord } from "../../scheduler/records/job-record.js";
import type { JobSnapshot } from "../snapshot.js";
import { clipStart, counted, formatCount, formatShare } from "../text.js";
import { html, type Markup } from "./markup.js";
import { below, figure, leftOut } from "./tables.js";

const LONGEST_PATH = 48;

export function sourceTable({ record: { sources }, totals }: JobSnapshot): Markup {
  return html`${leftOut(sources.length, totals.sources, "sources")}<div class="scroll"><table class="sources">
<tr><th>Source<th>Reads<th class="figure">Row groups skipped<th class="figure">Rows dropped early</tr>
${sources.map(sourceRow)}</table></div>`;
}

function sourceRow(source: SourceRecord): Markup {
  const { name, path, columns, columnsRead, reason, rowGroups, rowGroupsSkipped, rowsSkipped, rowsDroppedEarly } =
    source;
  const reads = columns > 0 ? `${formatCount(columnsRead)} of ${counted(columns, "column")}` : "–";
  const skipped = rowGroupsSkipped > 0 && [
    `${formatCount(rowGroupsSkipped)} of ${formatCount(rowGroups)}`,
    below(counted(rowsSkipped, "row")),
  ];
  const dropped = rowsDroppedEarly > 0 && formatCount(rowsDroppedEarly);
  return html`<tr><td><code>${name}</code>${below(clipStart(path, LONGEST_PATH))}<td><span class="tight">${reads}</span>${reason && below(reason)}${figure(skipped || "–")}${figure(dropped || "–")}</tr>\n`;
}

export function functionTable({ record: { functions }, totals }: JobSnapshot): Markup {
  return html`${leftOut(functions.length, totals.functions, "functions")}<div class="scroll"><table class="functions">
<tr><th>Function<th>Ran<th class="figure">Rows into its loop<th class="figure">Slow path</tr>
${functions.map(functionRow)}</table></div>`;
}

function functionRow({ name, isCompiled, reason, rows, slowShare }: FunctionRecord): Markup {
  const how = isCompiled ? html`<b class="compiled">compiled</b>` : html`<b>as written</b>`;
  return html`<tr><td><code>${name}</code><td>${how}${reason && html` <span class="note">${reason}</span>`}${figure(formatCount(rows))}${figure(isCompiled ? formatShare(slowShare) : "–")}</tr>\n`;
}

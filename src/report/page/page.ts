import type { Advice } from "../../scheduler/records/job-record.js";
import { formatBytes } from "../../support/byte-sizes.js";
import { sha256 } from "../../support/crypto.js";
import type { JobSnapshot } from "../snapshot.js";
import { clip, counted, formatDuration } from "../text.js";
import { graphOf } from "./graph.js";
import { html, Markup } from "./markup.js";
import { functionTable, sourceTable } from "./optimizer-tables.js";
import { STYLE } from "./style.js";
import { joinTable, stageTable } from "./tables.js";
import { timelineOf } from "./timeline.js";

/** With more jobs than this, only the latest and those that failed start unfolded. */
const MOST_OPEN = 3;
const LONGEST_DESCRIPTION = 300;

const HEADINGS: Record<Advice["kind"], string> = {
  droppedPartitioner: "Needless shuffle",
  computedTwice: "Computed twice",
  shuffledTwice: "Shuffled twice",
  couldBroadcast: "Could broadcast",
  skew: "Skew",
  largeCapture: "Large closure",
  wholeRows: "Whole rows",
  ranAsWritten: "Not compiled",
};

export interface History {
  /** The latest jobs, in the order that they ended. */
  readonly jobs: readonly JobSnapshot[];
  readonly jobCount: number;
}

/** A page that stands alone. Its policy allows nothing but its own style sheet. */
export function reportPage(master: string, { jobs, jobCount }: History): string {
  const styleHash = sha256().update(STYLE).digest("base64");
  const policy = `default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'`;
  const scope = `${jobs.length < jobCount ? `The last ${jobs.length} of ` : ""}${counted(jobCount, "job")} on ${master}`;
  const sections = jobs
    .toReversed()
    .map((job, index) => jobSection(job, index === 0 || jobs.length <= MOST_OPEN || job.record.status === "failed"));
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${new Markup(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>What ran</title>
<style>${new Markup(STYLE)}</style>
<header><h1>What ran</h1><span class="note">${scope}${jobs.length > 1 && ", latest first"}</span></header>
${sections}</html>
`.text;
}

function jobSection(job: JobSnapshot, isOpen: boolean): Markup {
  const { id, name, description, status, advice, joins, sources, functions } = job.record;
  return html`<details id="job-${id}"${isOpen && html` open`}>
<summary><b>Job ${id}${description !== undefined && `: ${clip(description, LONGEST_DESCRIPTION)}`}</b> <code>${name}</code> <b class="${status}">${status}</b> <span class="note">${factsOf(job)}</span></summary>
<div class="job">
${job.failure && html`<pre class="error">${job.failure.message}</pre>`}
${advice.map(({ kind, message }) => html`<p class="advice"><b>${HEADINGS[kind]}:</b> ${message}</p>\n`)}
<div class="columns">
<section class="picture"><h2>Graph</h2>${graphOf(job)}</section>
<section class="figures">
<h2>Tasks by worker</h2>${timelineOf(job)}
<h2>Stages</h2>${stageTable(job)}
${joins.length > 0 && html`<h2>Joins</h2>${joinTable(job)}`}
${sources.length > 0 && html`<h2>Sources</h2>${sourceTable(job)}`}
${functions.length > 0 && html`<h2>Functions</h2>${functionTable(job)}`}
</section>
</div>
</div>
</details>
`;
}

function factsOf({ record, totals, failure }: JobSnapshot): string {
  const facts = [
    formatDuration(record.durationMs),
    counted(totals.stages, "stage") + (totals.skipped > 0 && !failure ? ` (${totals.skipped} skipped)` : ""),
    counted(totals.tasks, "task"),
    totals.failedAttempts > 0 && counted(totals.failedAttempts, "failed attempt"),
    record.isOptimized && "optimised",
    totals.shuffledBytes > 0 && `${formatBytes(totals.shuffledBytes)} shuffled`,
    totals.spilledBytes > 0 && `${formatBytes(totals.spilledBytes)} spilled`,
    record.skippedRows > 0 && `${counted(record.skippedRows, "bad row")} skipped`,
    record.advice.length > 0 && `${counted(record.advice.length, "piece")} of advice`,
  ];
  return facts.filter(Boolean).join(" · ");
}

import type { JobSnapshot } from "../snapshot.js";

export const STAGE_COLOURS = ["#4e79a7", "#59a14f", "#b07aa1", "#d4a017", "#4fa3a5", "#9c755f", "#e0809a", "#6f6fc9"];

/** The class that gives a stage one colour throughout the page. */
export function colourOf(id: number): string {
  return `colour-${id % STAGE_COLOURS.length}`;
}

/** Nothing is said of a stage that simply ran. */
export function statusOf(job: JobSnapshot, id: number | undefined): "" | "skipped" | "did not run" | "unfinished" {
  const started = id === undefined ? undefined : job.started.get(id);
  if (job.failure === undefined) {
    const isSkipped = job.record.stages.find((stage) => stage.id === id)?.skipped ?? started === undefined;
    return isSkipped ? "skipped" : "";
  }
  if (started === undefined) return "did not run";
  return started.isComplete ? "" : "unfinished";
}

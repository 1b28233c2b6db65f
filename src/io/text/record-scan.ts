import type { Demand } from "../../columns/demand.js";
import type { Skipped } from "./bad-rows.js";

/** What a task asks of a reader of CSV or JSON Lines, and what it hears back. */
export interface RecordScan {
  /** What is not demanded is still checked. */
  readonly demand: Demand;
  readonly skipped: Skipped;
  /** Called at most once, and only if the rows are objects whose names the reader knows. */
  onColumns?(names: readonly string[]): void;
}

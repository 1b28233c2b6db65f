import { sum } from "../../support/sums.js";
import type { TaskReport } from "../../task/task-report.js";

/** What a shuffle's map tasks have written to each of its slices, all together. A partition is one slice, or several. */
export class ShuffleLoads {
  readonly bytes: Float64Array;
  readonly rows: Float64Array;
  /** Whether any row went to a partition other than the one that it came from. */
  hasMovedRows = false;
  readonly #slicesOfPartition: number;

  constructor(slices: number, slicesOfPartition: number) {
    this.bytes = new Float64Array(slices);
    this.rows = new Float64Array(slices);
    this.#slicesOfPartition = slicesOfPartition;
  }

  /** Takes the spread out of the report: kept for every task, it would grow as tasks times partitions. */
  take(report: TaskReport): void {
    const { spread, partition } = report;
    if (spread === undefined) return;
    report.spread = undefined;
    const { bytes, rows } = this;
    for (let slice = 0; slice < rows.length; slice++) {
      bytes[slice] += spread.bytes[slice];
      rows[slice] += spread.rows[slice];
    }
    this.hasMovedRows ||= this.#rowsOf(spread.rows, partition) < report.rows;
  }

  rowsByPartition(): Float64Array {
    const partitions = new Float64Array(this.rows.length / this.#slicesOfPartition);
    return partitions.map((_, partition) => this.#rowsOf(this.rows, partition));
  }

  #rowsOf(slices: Float64Array, partition: number): number {
    const start = partition * this.#slicesOfPartition;
    return sum(slices.subarray(start, start + this.#slicesOfPartition));
  }
}

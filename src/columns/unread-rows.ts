import type { Column } from "./column.js";
import type { Demand } from "./demand.js";

/** Rows that a source has found but not decoded, so that a filter can look at a few columns before the rest are made. */
export interface UnreadRows {
  readonly kind: "unread";
  readonly length: number;
  /**
   * Decodes what is demanded of some rows, in ascending order, or else of all. It may be called more than once, until the
   * source's next item is pulled. No demand is wider than the one that the source was opened with.
   * @param isGlance whether the column is dropped before the next item is pulled, and so may be made of the source's own arrays
   */
  read(demand: Demand, rows?: Int32Array, isGlance?: boolean): Column;
  /** Tells the source that a filter has dropped so many rows before all of their columns were decoded. */
  readonly onDropped?: ((count: number) => void) | undefined;
}

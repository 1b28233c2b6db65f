import type { Capture } from "../closure/capture.js";
import type { CallSite } from "../support/errors.js";

/** A user's function or value with the snapshot of it that was taken when the operator was called. */
export class Shipped<T = unknown> {
  readonly original: T;
  readonly capture: Capture;
  readonly site: CallSite;

  constructor(original: T, capture: Capture, site: CallSite) {
    this.original = original;
    this.capture = capture;
    this.site = site;
  }
}

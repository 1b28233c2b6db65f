import type { Capture } from "../closure/capture.js";
import type { CallSite } from "../support/errors.js";

/** A user's function or value with the snapshot of it that was taken when the operator was called. */
export class Shipped<T = unknown> {
  readonly original: T;
  capture: Capture;
  readonly site: CallSite;

  constructor(original: T, capture: Capture, site: CallSite) {
    this.original = original;
    this.capture = capture;
    this.site = site;
  }

  /** For a value that turned out not to work on a worker. */
  stayOnDriver(problem: string): void {
    this.capture = { travels: false, problem, handles: this.capture.handles };
  }
}

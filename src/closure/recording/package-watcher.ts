import type { Reference } from "../origins/modules.js";
import type { Callable } from "../reflection.js";

/** Hears, during a capture on the driver, of all that bears on how packages must be set up on workers. */
export interface PackageWatcher {
  /** Whether the user sets workers up by hand. */
  readonly trustsWorkers: boolean;
  /** One of the user's. */
  meetFunction(fn: Callable): void;
  meetPackage(name: string, value?: unknown, reference?: Reference): void;
  /** A function that each worker runs for itself writes to a package. */
  allowWrite(): void;
  /**
   * The number by which workers will know an object that they make again.
   * @param maker the package that made it. Without one, the answer is undefined unless its declaration leads to one.
   * @throws an `Obstacle` if the statement that made it cannot be found.
   */
  productFor(value: object, variable: string, maker: string | undefined): number | undefined;
}

/** The way by which a capture has come to an object. */
export interface Reach {
  readonly variable: string;
  /** It is part of a package's object that is being copied. */
  readonly isInPackage: boolean;
  /** It belongs to a `perWorker`, or to the context's `setup`. */
  readonly isWorkersOwn: boolean;
}

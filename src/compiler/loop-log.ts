import { builtInsArePristine } from "../syntax/pristine-built-ins.js";

/** How one run of steps, or one fold, fared in a task. */
export interface LoopTally {
  /** The functions that it is of, and how many of the first were compiled. A step such as `keys` has none. */
  readonly functions: readonly unknown[];
  compiled: number;
  /** The rows that it was given, and those of them that the compiled loop did not take. */
  rows: number;
  slowRows: number;
  source: string | undefined;
  /** By function: why it was not compiled, or else what in it may send a row to the slow path. */
  reasons: ReadonlyMap<number, string>;
}

/** What a task compiled. A task that has none runs everything as written. */
export class LoopLog {
  readonly tallies: LoopTally[] = [];
  #arePristine: boolean | undefined;

  /** Asking costs as much as thousands of rows do, so the answer stands until a function has run as written. */
  get builtInsArePristine(): boolean {
    this.#arePristine ??= builtInsArePristine();
    return this.#arePristine;
  }

  noteUserCode(): void {
    this.#arePristine = undefined;
  }

  tallyOf(functions: readonly unknown[]): LoopTally {
    const isSame = (tally: LoopTally): boolean =>
      tally.functions.length === functions.length && functions.every((fn, at) => fn === tally.functions[at]);
    const known = this.tallies.find(isSame);
    if (known) return known;
    this.tallies.push({ functions, compiled: 0, rows: 0, slowRows: 0, source: undefined, reasons: new Map() });
    return this.tallies[this.tallies.length - 1];
  }
}

import { Refusal } from "../../support/errors.js";
import type { FileSplit } from "../splits.js";
import { linesBeforeSplit } from "./blocks.js";

/** Why a row cannot be read. Whoever catches it knows the line. The problem reads on from "line 7". */
export class RowProblem {
  readonly problem: string;
  /** False if the fault may lie in how the whole file is read, so that skipping the row would hide wrong ones. */
  readonly isSkippable: boolean;

  constructor(problem: string, isSkippable = true) {
    this.problem = problem;
    this.isSkippable = isSkippable;
  }
}

/** What a task skipped. Lines count from the start of its split. */
export interface Skipped {
  count: number;
  /** Rows of nothing but delimiters, unless the options say what to do with them. */
  blank?: number;
  first?: { readonly line: number; readonly problem: string };
}

export interface BadRowOptions {
  readonly encoding?: string | undefined;
  readonly onBadRow?: "error" | "skip" | undefined;
}

export type OnProblem = (line: number, problem: RowProblem) => void;

export function badRow(path: string, line: number, problem: string): Refusal {
  return new Refusal("RDD_BAD_ROW", `${path}, line ${line} ${problem}`);
}

/** Refuses each bad row of a split, or adds it to `skipped`. */
export function badRowPolicy(split: FileSplit, { encoding, onBadRow }: BadRowOptions, skipped: Skipped): OnProblem {
  return (line, { problem, isSkippable }) => {
    if (onBadRow !== "skip" || !isSkippable)
      throw badRow(split.path, linesBeforeSplit(split, encoding) + line, problem);
    skipped.count++;
    skipped.first ??= { line, problem };
  };
}

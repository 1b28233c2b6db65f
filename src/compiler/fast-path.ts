import type { Column, ScalarColumn, TextColumn } from "../columns/column.js";
import { JsonLinesParser, type ParsedLines } from "../json/lines-parser.js";
import type { Stop } from "./code/program.js";
import { demandOnJson } from "./json-demand.js";
import type { LoopLog, LoopTally } from "./loop-log.js";
import { type CompiledSteps, compileSteps, NO_ROOM, type Step, type Use } from "./steps.js";
import { typeOfColumn } from "./values/input.js";
import { MOST_OUTPUT_ROWS } from "./values/output.js";

/** What the fast path made of a stretch of a batch. */
export interface Stretch {
  /** They have been through the first `steps`, and the rest have to run as written. */
  readonly rows: Column;
  readonly steps: number;
  /** The first row of the batch that it did not take. */
  readonly end: number;
  /** Whether that row has to go through all the steps as written. */
  readonly isSlow: boolean;
}

/** Inputs whose type keeps changing would be compiled for ever. */
const MOST_TYPES = 24;
/** Each slow row also cuts a batch in two. Past this share of them, a function is faster left as written. */
const MOST_SLOW_SHARE = 1 / 16;
const FEWEST_SLOW_ROWS = 64;

/** Tasks share what was compiled, but not what they learnt of their rows: a task must write the same blocks on any worker. */
const compiledFor = new WeakMap<readonly Step[], Map<string, CompiledSteps>>();

/**
 * Runs the first of some steps on typed columns. Its loops do nothing that can be seen and never throw, so they may look ahead,
 * and may give up on any row: that row then starts over, through the user's own functions.
 */
export class FastPath {
  readonly #steps: readonly Step[];
  readonly #name: string;
  readonly #use: Use;
  readonly #log: LoopLog;
  readonly #tally: LoopTally;
  readonly #compiled: Map<string, CompiledSteps>;
  readonly #types = new Set<string>();
  readonly #stop: Stop = { row: 0, slowStep: -1 };
  #json: JsonLinesParser | undefined;
  #most: number;
  #rows = 0;
  #slowRows: number[] = [];

  constructor(all: readonly Step[], { from, to, use }: { from: number; to: number; use: Use }, log: LoopLog) {
    this.#steps = all.slice(from, to);
    this.#name = `${from} to ${to} ${use}`;
    this.#use = use;
    this.#log = log;
    this.#most = to - from;
    this.#tally = log.tallyOf(this.#steps.map(({ fn }) => fn));
    this.#compiled = compiledFor.get(all) ?? new Map();
    compiledFor.set(all, this.#compiled);
  }

  /** The stretches of a batch, in order. It ends early where the rest of the batch has to run as written. */
  *run(batch: Column, limit: () => number): Generator<Stretch, void> {
    let json: ParsedLines | undefined;
    const parsed = (): ParsedLines => {
      this.#json ??= new JsonLinesParser();
      json ??= this.#json.parse(batch as TextColumn, demandOnJson(this.#steps));
      return json;
    };
    let first = 0;
    let type = typeOfColumn(batch);
    for (let compiled = this.#loopFor(batch, type, parsed); compiled?.program && first < batch.length; ) {
      const { program, steps } = compiled;
      const rows = this.#attempt(() => program.loop(batch, json, first, limit(), program.constants, this.#stop));
      if (rows === undefined) break;
      const { row: end, slowStep } = this.#stop;
      const isSlow = slowStep === NO_ROOM ? end === first : slowStep >= 0;
      this.#count(end - first + Number(isSlow), Number(isSlow));
      first = end + Number(isSlow);
      yield { rows, steps, end, isSlow };
      if (isSlow || steps < this.#steps.length) this.#log.noteUserCode();
      if (!isSlow) continue;
      this.#noteSlowRow(Math.max(0, slowStep));
      // The user's functions may have changed what the rows share, or what they captured.
      if (this.#most >= steps && type === typeOfColumn(batch) && program.isValid()) continue;
      type = typeOfColumn(batch);
      compiled = this.#loopFor(batch, type, parsed);
    }
    this.#count(batch.length - first, batch.length - first);
  }

  /** For filters: the rows that may pass, and how many of the filters all of those are known to have passed. */
  select(batch: Column): { readonly passing: Int32Array; readonly filtersDone: number } {
    const passing = new Int32Array(batch.length);
    let [count, next, filtersDone] = [0, 0, this.#steps.length];
    for (const { rows, steps, end, isSlow } of this.run(batch, () => MOST_OUTPUT_ROWS)) {
      passing.set((rows as ScalarColumn).numbers, count);
      count += rows.length;
      if (isSlow) passing[count++] = end;
      filtersDone = isSlow ? 0 : Math.min(filtersDone, steps);
      next = end + Number(isSlow);
    }
    if (next < batch.length) filtersDone = 0;
    while (next < batch.length) passing[count++] = next++;
    return { passing: passing.subarray(0, count), filtersDone };
  }

  #loopFor(batch: Column, type: string, parsed: () => ParsedLines): CompiledSteps | undefined {
    if (this.#most === 0) return undefined;
    if (batch.kind === "any") return this.#giveUp("its rows are real values already", false);
    const compile = (name: string): CompiledSteps | undefined => {
      if (this.#types.add(name).size > MOST_TYPES) return this.#giveUp("its rows keep changing their type");
      const key = `${this.#name} ${this.#most} ${name}`;
      const compiled =
        this.#compiled.get(key) ??
        this.#attempt(() =>
          compileSteps(
            { rows: batch, parsed: name === type ? undefined : parsed() },
            this.#steps,
            this.#most,
            this.#use,
          ),
        );
      if (compiled) this.#compiled.set(key, compiled);
      return compiled;
    };
    const first = compile(type);
    const compiled = first?.wantsJson ? compile(`${type} as ${typeOfColumn(parsed().rows)}`) : first;
    if (compiled?.program && !(this.#log.builtInsArePristine && compiled.program.isValid()))
      return this.#giveUp("a built-in or a captured object has been changed");
    if (compiled)
      Object.assign(this.#tally, {
        compiled: compiled.steps,
        source: compiled.program?.source,
        reasons: compiled.reasons,
      });
    return compiled;
  }

  /** Whatever goes wrong here, such as a stack that is too short, the functions can still run as written. */
  #attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      return this.#giveUp(String(error));
    }
  }

  #giveUp(reason: string, isForGood = true): undefined {
    if (isForGood) this.#most = 0;
    if (isForGood || this.#tally.compiled === 0) this.#tally.reasons = new Map([[0, reason]]);
    return undefined;
  }

  #count(rows: number, slowRows: number): void {
    this.#rows += rows;
    this.#tally.rows += rows;
    this.#tally.slowRows += slowRows;
  }

  #noteSlowRow(step: number): void {
    this.#slowRows[step] = (this.#slowRows[step] ?? 0) + 1;
    const total = this.#slowRows.reduce((sum, count) => sum + count, 0);
    if (total < FEWEST_SLOW_ROWS) return;
    if (total > this.#rows * MOST_SLOW_SHARE)
      this.#most = this.#slowRows.indexOf(Math.max(...this.#slowRows.filter(Boolean)));
    [this.#rows, this.#slowRows] = [0, []];
  }
}

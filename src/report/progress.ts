import type { Pass } from "../scheduler/records/job-observer.js";
import { formatBytes } from "../support/byte-sizes.js";
import { offFatalSignal, onFatalSignal } from "../support/process/fatal-signals.js";
import { clip, oneLine } from "./text.js";

/** A job that is done sooner shows nothing. */
const DELAY_MS = 500;
const REDRAW_MS = 100;
/** Where lines cannot be redrawn, each is a new line. */
const REPRINT_MS = 2000;
const BAR_WIDTH = 16;
const MOST_LINES = 8;

/** Moves down a line, scrolling if need be. Unlike a line feed, it keeps the column. */
const DOWN = "\x1bD";
const [SAVE_CURSOR, RESTORE_CURSOR, ERASE_ONWARD] = ["\x1b7", "\x1b8", "\x1b[J"];

type Write = NodeJS.WriteStream["write"];

/**
 * Shows a line on stderr for each pass that is running, in every context of the process. The lines are drawn below the cursor,
 * which is then put back. So erasing them cannot touch what anyone else wrote, even half a line from before the job.
 */
class ProgressDisplay {
  readonly #passes = new Set<Pass>();
  #jobs = 0;
  #timer: NodeJS.Timeout | undefined;
  #isShown = false;
  /** A signal's listener needs the event loop, so behind an inline task's endless loop it would disable Ctrl-C. */
  #mayHearSignals = true;
  #restore: (() => void)[] = [];
  #write: (text: string) => void = () => {};

  jobStarted(isInline: boolean): void {
    this.#mayHearSignals &&= !isInline;
    if (this.#jobs++ > 0) return;
    const { stdout, stderr } = process;
    const canRedraw = stderr.isTTY && process.env.TERM !== "dumb";
    const write = stderr.write.bind(stderr);
    this.#write = write;
    if (canRedraw) {
      this.#restore = [stdout, stderr].map((stream) => this.#makeWayFor(stream));
      process.on("exit", this.#erase);
    }
    const draw = (): void => {
      if (canRedraw) this.#redraw();
      else for (const line of this.#lines()) write(`${line}\n`);
      this.#timer = setTimeout(draw, canRedraw ? REDRAW_MS : REPRINT_MS).unref();
    };
    this.#timer = setTimeout(draw, DELAY_MS).unref();
  }

  jobEnded(): void {
    if (--this.#jobs > 0) return;
    clearTimeout(this.#timer);
    this.#erase();
    for (const restore of this.#restore.splice(0)) restore();
    process.off("exit", this.#erase);
    offFatalSignal(this.#erase);
    this.#mayHearSignals = true;
  }

  show(pass: Pass): void {
    this.#passes.add(pass);
  }

  hide(pass: Pass): void {
    this.#passes.delete(pass);
  }

  /** Our lines are erased before each of the user's writes, and drawn again below it. */
  #makeWayFor(stream: NodeJS.WriteStream): () => void {
    const original = stream.write;
    const write = (...args: unknown[]): boolean => {
      this.#erase();
      return Reflect.apply(original, stream, args);
    };
    stream.write = write as Write;
    return () => {
      // Someone else may have wrapped it since, and still calls ours.
      if (stream.write === write) stream.write = original;
    };
  }

  readonly #erase = (): void => {
    if (this.#isShown) this.#write(ERASE_ONWARD);
    this.#isShown = false;
  };

  #redraw(): void {
    const { columns, rows } = process.stderr;
    // If a line wrapped or the screen scrolled, the saved place of the cursor would be wrong.
    const lines = this.#lines()
      .slice(0, (rows || 24) - 1)
      .map((line) => clip(line, (columns || 80) - 1));
    if (lines.length === 0) {
      this.#erase();
      return;
    }
    const painted = process.env.NO_COLOR ? lines : lines.map((line) => `\x1b[36m${line}\x1b[0m`);
    const makeRoom = `${DOWN.repeat(lines.length)}\x1b[${lines.length}A`;
    this.#write(`${ERASE_ONWARD}${makeRoom}${SAVE_CURSOR}\r\n${painted.join("\r\n")}${RESTORE_CURSOR}`);
    this.#isShown = true;
    if (this.#mayHearSignals) onFatalSignal(this.#erase);
  }

  #lines(): string[] {
    return [...this.#passes].slice(0, MOST_LINES).map(describePass);
  }
}

function describePass({ stage, name, tasks, taskCount, startedAt, running }: Pass): string {
  const total = (figure: "rowsRead" | "spilledBytes"): number =>
    tasks.reduce((sum, task) => sum + task[figure], running()[figure]);
  const filled = Math.floor((BAR_WIDTH * tasks.length) / Math.max(1, taskCount));
  const rate = (1000 * total("rowsRead")) / Math.max(1, performance.now() - startedAt);
  const parts = [
    `Stage ${stage.id} [${"=".repeat(filled).padEnd(BAR_WIDTH)}] ${tasks.length}/${taskCount} tasks`,
    `${rate.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 })} rows/s`,
    ...(total("spilledBytes") > 0 ? [`${formatBytes(total("spilledBytes"))} spilled`] : []),
    oneLine(name),
  ];
  return parts.join("  ");
}

export const progressDisplay: ProgressDisplay = new ProgressDisplay();

/** By default, progress is for a person at a terminal. */
export function wantsProgress(option: boolean | undefined): boolean {
  const { CI, TERM } = process.env;
  return option ?? (process.stderr.isTTY === true && TERM !== "dumb" && (!CI || CI === "false"));
}

import type { Pass } from "../scheduler/pass.js";
import { formatBytes } from "../support/bytes.js";

/** A job that is done sooner shows nothing. */
const DELAY_MS = 500;
const REDRAW_MS = 100;
/** Where lines cannot be redrawn, each is a new line. */
const REPRINT_MS = 2000;
const BAR_WIDTH = 16;
const MOST_LINES = 8;

type Write = NodeJS.WriteStream["write"];

/** Shows a line on stderr for each pass that is running, in every context of the process. */
class ProgressDisplay {
  readonly #passes = new Set<Pass>();
  #jobs = 0;
  #timer: NodeJS.Timeout | undefined;
  #linesShown = 0;
  /** Whether the user's output has left the cursor within a line, which ours would then garble. */
  #isMidLine = false;
  #restore: (() => void)[] = [];
  #write: (text: string) => void = () => {};

  jobStarted(): void {
    if (this.#jobs++ > 0) return;
    const { stdout, stderr } = process;
    const canRedraw = stderr.isTTY && process.env.TERM !== "dumb";
    const write = stderr.write.bind(stderr);
    this.#write = write;
    if (canRedraw) {
      this.#isMidLine = false;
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
    const write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      this.#erase();
      if (stream.isTTY && chunk?.length > 0) this.#isMidLine = chunk.at(-1) !== "\n" && chunk.at(-1) !== 0x0a;
      return Reflect.apply(original, stream, [chunk, ...rest]);
    };
    stream.write = write as Write;
    return () => {
      // Someone else may have wrapped it since, and still calls ours.
      if (stream.write === write) stream.write = original;
    };
  }

  readonly #erase = (): void => {
    if (this.#linesShown > 0) this.#write(`\r\x1b[${this.#linesShown}A\x1b[J`);
    this.#linesShown = 0;
  };

  #redraw(): void {
    if (this.#isMidLine) return;
    // A line that wrapped could not be erased by counting lines.
    const lines = this.#lines().map((line) => clip(line, (process.stderr.columns || 80) - 1));
    const painted = process.env.NO_COLOR ? lines : lines.map((line) => `\x1b[36m${line}\x1b[0m`);
    this.#erase();
    this.#write(painted.map((line) => `${line}\n`).join(""));
    this.#linesShown = lines.length;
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
    name.replace(/\p{Cc}/gu, " "),
  ];
  return parts.join("  ");
}

/** Counts any character from U+1100 on as two columns wide, which errs on the short side. */
function clip(line: string, columns: number): string {
  let [clipped, width] = ["", 0];
  for (const character of line) {
    width += character < "\u1100" ? 1 : 2;
    if (width <= columns) clipped += character;
  }
  return clipped;
}

export const progressDisplay: ProgressDisplay = new ProgressDisplay();

/** By default, progress is for a person at a terminal. */
export function wantsProgress(option: boolean | undefined): boolean {
  const { CI, TERM } = process.env;
  return option ?? (process.stderr.isTTY === true && TERM !== "dumb" && (!CI || CI === "false"));
}

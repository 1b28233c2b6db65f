import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { rows } from "../columns/batch.js";
import { isPause, type Stream } from "../columns/stream.js";
import { defineKernel } from "../graph/kernel.js";
import { Refusal, show } from "../support/errors.js";
import { lazily } from "../support/process/libraries.js";

const childProcesses = lazily<typeof import("node:child_process")>("node:child_process");

interface PipeArgs {
  env?: Readonly<Record<string, string>> | undefined;
  cwd?: string | undefined;
  command: string;
  args: readonly string[];
}

const STDERR_KEPT = 4000;

const BATCH_LINES = 64;

/** A running command. Its output is read only as fast as it is wanted. */
class Command {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #name: string;
  readonly #decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  readonly #lines: string[] = [];
  #unfinishedLine = "";
  #stderr = "";
  #ending: { readonly error: Error | undefined } | undefined;
  #wake = (): void => {};

  constructor({ command, args, env, cwd }: PipeArgs, signal: AbortSignal) {
    this.#name = args.length === 0 ? show(command) : `${show(command)} with the arguments ${show(args)}`;
    this.#child = childProcesses().spawn(command, args, { cwd, signal, env: { ...process.env, ...env } });
    const { stdin, stdout, stderr } = this.#child;
    const wake = (): void => this.#wake();
    // A command such as `head` may stop reading early. Its exit code says whether that is a failure.
    stdin.on("error", wake).on("drain", wake).on("close", wake);
    stdout.on("readable", wake);
    stderr.setEncoding("utf8").on("data", (text: string) => {
      this.#stderr = (this.#stderr + text).slice(-STDERR_KEPT);
    });
    this.#child.on("error", (cause) => {
      const remedy = "Give the program and its arguments apart, as no shell reads them, and check that it is installed";
      this.#end(new Refusal("RDD_PIPE", `cannot run ${this.#name} (${cause.message}). ${remedy}.`, { cause }));
    });
    this.#child.on("close", (code, signal) => {
      const how = signal ? `was killed by ${signal}` : `exited with code ${code}`;
      const error = new Error(`${this.#name} ${how}${this.#stderr && `:\n${this.#stderr.trimEnd()}`}`);
      this.#end(code === 0 ? undefined : Object.assign(error, { code: "RDD_PIPE" }));
    });
  }

  get isListening(): boolean {
    return this.#child.stdin.writable && this.#ending === undefined;
  }

  /** Writes lines, and yields the command's output for as long as it has no room for more. */
  *write(text: string): Stream {
    this.#child.stdin.write(text);
    yield* this.#readWhile(() => this.isListening && this.#child.stdin.writableNeedDrain);
  }

  *finish(): Stream {
    this.#child.stdin.end();
    yield* this.#readWhile(() => this.#ending === undefined);
    if (this.#ending?.error) throw this.#ending.error;
    const last = this.#unfinishedLine + this.#decode(undefined);
    yield rows(last === "" ? this.#lines : [...this.#lines, last]);
  }

  kill(): void {
    if (this.#ending) return;
    for (const stream of [this.#child.stdin, this.#child.stdout, this.#child.stderr]) stream.destroy();
    this.#child.kill();
  }

  *#readWhile(isBusy: () => boolean): Stream {
    for (;;) {
      const chunk = this.#child.stdout.read() as Buffer | null;
      if (chunk !== null) yield* this.#batchesOf(this.#decode(chunk));
      else if (isBusy()) yield new Promise<void>((resolve) => (this.#wake = resolve));
      else return;
    }
  }

  /** Batches have a fixed length, so that timing never changes what a task writes. */
  *#batchesOf(text: string): Stream {
    const lines = text.split("\n");
    lines[0] = this.#unfinishedLine + lines[0];
    this.#unfinishedLine = lines.pop() as string;
    for (const line of lines) {
      if (this.#lines.push(line.endsWith("\r") ? line.slice(0, -1) : line) === BATCH_LINES)
        yield rows(this.#lines.splice(0));
    }
  }

  #decode(chunk: Buffer | undefined): string {
    try {
      return this.#decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new Refusal("RDD_PIPE", `${this.#name} printed bytes that are not UTF-8. Have it print text, or base64.`);
    }
  }

  #end(error: Error | undefined): void {
    this.#ending ??= { error };
    this.#wake();
  }
}

function lineOf(row: unknown): string {
  if (/^(string|number|bigint|boolean)$/.test(typeof row)) return `${row}\n`;
  throw new Refusal(
    "RDD_NOT_TEXT",
    `a command reads lines, but a row is ${show(row)}. Make it text first, as with map(JSON.stringify).`,
  );
}

export const pipeKernel = defineKernel<PipeArgs, "rows">(
  "pipe",
  "rows",
  function* ({ inputs, args, task }) {
    yield Promise.resolve();
    const command = new Command(args, task.signal);
    try {
      for (const item of inputs[0]) {
        if (isPause(item)) yield item;
        else yield* command.write(item.values.map(lineOf).join(""));
        if (!command.isListening) break;
      }
      yield* command.finish();
    } finally {
      command.kill();
    }
  },
  () => true,
);

import { type ChildProcess, spawn } from "node:child_process";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { removeFolder } from "../../storage/removal.js";
import { Refusal } from "../../support/errors.js";
import { print } from "../../support/process/host-output.js";
import { encodeMessage, type Message, messageReader } from "./frames.js";
import type { Launch } from "./launch.js";

/** How the bridge says that a request failed: with a message, or with a task's own report of its failure. */
export interface BridgeError {
  readonly code?: `RDD_${string}`;
  readonly message?: string;
  readonly failure?: string;
  readonly partition?: number;
  readonly attempts?: number;
}

export class BridgeFailure extends Error {
  readonly details: BridgeError;

  constructor(details: BridgeError) {
    super(details.message);
    this.details = details;
  }
}

interface AnswerHeader {
  readonly request: number;
  readonly error?: BridgeError;
  /** Set for a message that comes ahead of the answer. */
  readonly isNews?: boolean;
}

interface Owed {
  resolve(answer: Message<never>): void;
  reject(error: unknown): void;
  hear: ((news: Message<never>) => void) | undefined;
}

const OUTPUT_KEPT = 64_000;
const MOST_MS_TO_STOP = 15_000;
const MOST_MS_TO_ABANDON = 2000;

/** spark-submit running `bridge.py`, reached over a Unix socket. It never holds the process open. */
export class Bridge {
  readonly #child: ChildProcess;
  readonly #socket: Promise<Socket>;
  readonly #exited: Promise<void>;
  readonly #owed = new Map<number, Owed>();
  #requests = 0;
  #hasAnswered = false;
  #output = "";
  #death: Refusal | undefined;

  /** @param folder a private folder that holds the Python files, and goes when the bridge does */
  constructor({ command, args, env }: Launch, folder: string) {
    const address = join(folder, "socket");
    const server = createServer().listen(address).unref();
    this.#socket = new Promise((resolve) => {
      server.once("connection", (socket) => {
        server.close();
        socket
          .on(
            "data",
            messageReader<AnswerHeader>((answer) => this.#settle(answer)),
          )
          .on("error", () => {});
        resolve(socket.unref());
      });
    });
    this.#child = spawn(command, [...args, join(folder, "bridge.py"), address], {
      env,
      // A group of its own: Ctrl-C is the driver's to handle, and one signal reaches the scripts, the JVM and Python.
      detached: true,
      stdio: ["ignore", "pipe", "pipe"],
    });
    for (const stream of [this.#child.stdout, this.#child.stderr] as Socket[]) {
      stream
        .unref()
        .setEncoding("utf8")
        .on("data", (text: string) => {
          this.#output = (this.#output + text).slice(-OUTPUT_KEPT);
          if (process.env.RDD_SPARK_LOG) print(process.stderr, text);
        });
    }
    this.#exited = new Promise((resolve) => {
      const die = (why: string): void => {
        server.close();
        // Python outlives a JVM that was killed.
        void this.#socket.then((socket) => socket.destroy());
        removeFolder(folder);
        this.#death ??= new Refusal("RDD_SPARK", `Spark ended: ${why}. Set RDD_SPARK_LOG=1 to see its log.`);
        for (const { reject } of this.#owed.values()) reject(this.#death);
        resolve();
      };
      server.on("error", (error) => {
        this.#signal("SIGKILL");
        die(error.message);
      });
      this.#child.on("error", (error) => die(error.message));
      // The last of its output may still be on the way.
      this.#child.on("exit", (code, signal) =>
        setTimeout(() => die(lastComplaint(this.#output) ?? `exit ${signal ?? code}`), 20),
      );
    });
    this.#child.unref();
  }

  async request<Header>(
    method: string,
    header: object,
    blobs: readonly Uint8Array[] = [],
    hear?: Owed["hear"],
  ): Promise<Message<Header>> {
    if (this.#death) throw this.#death;
    const request = ++this.#requests;
    const answer = new Promise<Message<Header>>((resolve, reject) =>
      this.#owed.set(request, { resolve, reject, hear }),
    );
    void this.#socket.then((socket) => {
      for (const part of encodeMessage({ ...header, method, request }, blobs)) socket.write(part);
    });
    try {
      return await answer;
    } finally {
      this.#owed.delete(request);
    }
  }

  /** Closing the socket is what tells the bridge to stop, so a driver that is killed tells it too. */
  async stop(): Promise<void> {
    void this.#socket.then((socket) => socket.destroy());
    // While Spark starts, there may be nobody at the other end yet.
    if (!this.#hasAnswered) this.#signal("SIGTERM");
    const timer = setTimeout(() => this.#signal("SIGKILL"), this.#hasAnswered ? MOST_MS_TO_STOP : MOST_MS_TO_ABANDON);
    await this.#exited;
    clearTimeout(timer);
  }

  hasLogged(text: string): boolean {
    return this.#output.includes(text);
  }

  #signal(signal: NodeJS.Signals): void {
    const { pid, exitCode, signalCode } = this.#child;
    if (pid === undefined || exitCode !== null || signalCode !== null) return;
    try {
      process.kill(-pid, signal);
    } catch {
      // It has just ended by itself.
    }
  }

  #settle(answer: Message<AnswerHeader>): void {
    this.#hasAnswered = true;
    const { request, error, isNews } = answer.header;
    const owed = this.#owed.get(request);
    try {
      if (error) throw new BridgeFailure(error);
      (isNews ? owed?.hear : owed?.resolve)?.(answer as Message<never>);
    } catch (failure) {
      owed?.reject(failure);
    }
  }
}

/** The last line that reads like a reason, out of a log full of traces. */
function lastComplaint(output: string): string | undefined {
  const lines = output.split("\n").filter((line) => /^\S/.test(line) && !/ (INFO|WARN) |^WARNING/.test(line));
  return (lines.findLast((line) => /error|exception|not found|no such/i.test(line)) ?? lines.at(-1))
    ?.trim()
    .slice(0, 500);
}

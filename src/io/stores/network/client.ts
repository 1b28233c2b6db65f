// Listing and reading are synchronous, and Node's sockets are not. So a thread that needs the network starts another to
// do the talking, and sleeps only when it needs an answer that has not come.

import { MessageChannel, type MessagePort, receiveMessageOnPort, SHARE_ENV, Worker } from "node:worker_threads";
import { Refusal } from "../../../support/errors.js";
import { withOutputForwarded } from "../../../support/process/host-output.js";
import { type Answer, BEAT_MS, type Operation, type Question, type RequestOf, type ResultOf } from "./protocol.js";

/** `thread.ts` as one script. The build fills it in. */
declare const NETWORK_SOURCE: string;

const MOST_MISSED_BEATS = 120;
/** V8's least, so that the buffers of a download die in its cheap collections. Left to pile up, they start a full one every few megabytes. */
const YOUNG_GENERATION_MB = 3;
/** Each answer that is awaited costs a fresh start, so longer work blocks from there on. */
const MOST_AWAITED_REQUESTS = 48;

/** Work that {@link withoutBlocking} runs. */
interface Rehearsal {
  readonly tickets: Map<string, Ticket<unknown>>;
  requests: number;
  /** What it was broken off for. */
  awaited?: Ticket<unknown> | undefined;
}

let rehearsal: Rehearsal | undefined;

/** Breaks off a rehearsal. It is a refusal so that no reader takes it for damage. */
export class NotYet extends Refusal {}

export interface Ticket<Result> {
  readonly isSettled: boolean;
  readonly isCancelled: boolean;
  /** Blocks this thread until the answer has come. */
  settle(): void;
  /** Settles it, and gives its result or throws its failure. */
  wait(): Result;
  /** The same, without blocking. */
  answer(): Promise<Result>;
  cancel(): void;
}

class NetworkThread {
  readonly #port: MessagePort;
  readonly #counter = new Int32Array(new SharedArrayBuffer(4));
  readonly #unanswered = new Map<number, (answer: Answer) => void>();
  #lastId = 0;
  #awaited = 0;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1.on("message", (answer: Answer) => this.#settle(answer));
    port1.unref();
    const workerData = { port: port2, counter: this.#counter };
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    const thread = new Worker(NETWORK_SOURCE, {
      eval: true,
      workerData,
      transferList: [port2],
      env: SHARE_ENV,
      execArgv: [],
      resourceLimits,
    });
    withOutputForwarded(thread)
      .on("error", (error) => this.#giveUp(error.name))
      .unref();
  }

  ask<Result>(operation: Operation, request: { path: string }): Ticket<Result> {
    const id = ++this.#lastId;
    let answer: Answer | undefined;
    let isCancelled = false;
    const listeners: (() => void)[] = [];
    this.#unanswered.set(id, (given) => {
      answer = given;
      for (const listener of listeners) listener();
    });
    this.#port.postMessage({ id, operation, request } satisfies Question);
    const wait = (): Result => {
      if (answer === undefined && rehearsal && rehearsal.requests <= MOST_AWAITED_REQUESTS) {
        rehearsal.awaited = ticket;
        throw new NotYet("RDD_NETWORK", "an answer has not come yet");
      }
      if (answer === undefined) this.#sleepUntilAnswered(id);
      const { result, refusal } = answer as Answer;
      if (refusal) throw new Refusal(refusal.code, refusal.message);
      return result as Result;
    };
    const ticket: Ticket<Result> = {
      get isSettled() {
        return answer !== undefined;
      },
      get isCancelled() {
        return isCancelled;
      },
      settle: () => this.#sleepUntilAnswered(id),
      wait,
      answer: async () => {
        if (answer !== undefined) return wait();
        if (this.#awaited++ === 0) this.#port.ref();
        await new Promise<void>((resolve) => listeners.push(resolve));
        if (--this.#awaited === 0) this.#port.unref();
        return wait();
      },
      cancel: () => {
        if (answer !== undefined) return;
        isCancelled = true;
        this.#port.postMessage({ id } satisfies Question);
        this.#settle({ id, refusal: { code: "RDD_NETWORK", message: `a request for ${request.path} was cancelled.` } });
      },
    };
    return ticket;
  }

  #sleepUntilAnswered(id: number): void {
    for (let missed = 0; this.#unanswered.has(id); ) {
      const seen = Atomics.load(this.#counter, 0);
      const received = receiveMessageOnPort(this.#port);
      if (received) this.#settle(received.message);
      else if (Atomics.wait(this.#counter, 0, seen, BEAT_MS) !== "timed-out") missed = 0;
      else if (++missed === MOST_MISSED_BEATS) this.#giveUp("it does not answer");
    }
  }

  #settle(answer: Answer): void {
    const settle = this.#unanswered.get(answer.id);
    this.#unanswered.delete(answer.id);
    settle?.(answer);
  }

  #giveUp(reason: string): void {
    if (thread === this) thread = undefined;
    const message = `the thread that talks to the network has stopped (${reason}). Check that memory is free, and run the job again.`;
    for (const id of this.#unanswered.keys()) this.#settle({ id, refusal: { code: "RDD_NETWORK", message } });
    this.#port.close();
  }
}

let thread: NetworkThread | undefined;

export function ask<Name extends Operation>(operation: Name, request: RequestOf<Name>): Ticket<ResultOf<Name>> {
  thread ??= new NetworkThread();
  // The pieces of a file are kept by their reader.
  const key = rehearsal && !("into" in request) ? JSON.stringify([operation, request]) : undefined;
  const asked = key && rehearsal?.tickets.get(key);
  if (asked) return asked as Ticket<ResultOf<Name>>;
  const ticket = thread.ask<ResultOf<Name>>(operation, request);
  if (rehearsal) rehearsal.requests++;
  if (key) rehearsal?.tickets.set(key, ticket);
  return ticket;
}

/**
 * Runs synchronous work that has no effects, and leaves this thread free while the work waits for the network: it is broken
 * off there, and starts again once the answer has come. The server may be this very thread's.
 */
export async function withoutBlocking<Result>(work: () => Result, signal: AbortSignal | undefined): Promise<Result> {
  const own: Rehearsal = { tickets: new Map(), requests: 0 };
  for (;;) {
    let ticket: Ticket<unknown>;
    signal?.throwIfAborted();
    rehearsal = own;
    try {
      return work();
    } catch (error) {
      if (own.awaited === undefined) throw error;
      ticket = own.awaited;
    } finally {
      own.awaited = undefined;
      rehearsal = undefined;
    }
    const cancel = (): void => ticket.cancel();
    signal?.addEventListener("abort", cancel);
    await ticket.answer().catch(() => {});
    signal?.removeEventListener("abort", cancel);
  }
}

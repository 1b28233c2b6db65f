// The entry of a network thread.
import { type MessagePort, workerData } from "node:worker_threads";
import { Refusal } from "../../../support/errors.js";
import { httpHandlers } from "./http-reading.js";
import { type Answer, BEAT_MS, type Handlers, type Operation, type Question } from "./protocol.js";
import { reasonOf } from "./retrying.js";
import { s3ReadingHandlers } from "./s3-reading.js";
import { s3WritingHandlers } from "./s3-writing.js";

const HANDLERS: Handlers<Operation> = { ...httpHandlers, ...s3ReadingHandlers, ...s3WritingHandlers };

const { port, counter } = workerData as { port: MessagePort; counter: Int32Array };
const running = new Map<number, AbortController>();

function wakeAsker(): void {
  Atomics.add(counter, 0, 1);
  Atomics.notify(counter, 0);
}

async function answer({ id, operation, request }: Required<Question>): Promise<Answer> {
  const controller = new AbortController();
  running.set(id, controller);
  try {
    return { id, result: await HANDLERS[operation](request as never, controller.signal) };
  } catch (error) {
    if (error instanceof Refusal)
      return { id, refusal: { code: error.code as `RDD_${string}`, message: error.message } };
    const message = `a request for ${request.path} failed (${reasonOf(error)}). Check the address and your settings.`;
    return { id, refusal: { code: "RDD_NETWORK", message } };
  } finally {
    running.delete(id);
  }
}

port.on("message", async (question: Question) => {
  if (question.operation === undefined) return running.get(question.id)?.abort();
  port.postMessage(await answer(question as Required<Question>));
  wakeAsker();
});
// Every thread would repeat the SDK's notice about future versions of Node.
const printers = process.listeners("warning");
process.removeAllListeners("warning").on("warning", (warning) => {
  if (!warning.message.startsWith("NodeVersionSupportWarning")) for (const print of printers) print(warning);
});
setInterval(wakeAsker, BEAT_MS).unref();

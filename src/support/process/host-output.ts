// What tasks print goes to the program's own streams, and must not change how those behave.
import type { Readable, Writable } from "node:stream";
import type { Worker } from "node:worker_threads";

/** A task cannot catch a failed write, as when `head` has read enough, so that is ignored. Returns false if the stream is full. */
export function print(stream: Writable, text: string | Uint8Array, onWritten?: () => void): boolean {
  return stream.write(text, (error) => {
    if (error && stream.listenerCount("error") === 0) stream.once("error", () => {});
    onWritten?.();
  });
}

/**
 * Node pipes a thread's output to the program's, and while such a pipe is there, a closed stream makes even the first
 * `console.log` throw. The option `stdout: true` would avoid the pipe, but reading from it then keeps the process alive.
 */
export function withOutputForwarded(worker: Worker): Worker {
  forward(worker.stdout, process.stdout);
  forward(worker.stderr, process.stderr);
  return worker;
}

function forward(source: Readable, target: Writable): void {
  source.unpipe(target);
  source.on("data", (chunk: Uint8Array) => {
    if (print(target, chunk, () => source.resume()) === false) source.pause();
  });
  source.resume();
}

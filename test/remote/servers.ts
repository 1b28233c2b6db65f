import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { afterAll, beforeEach } from "vitest";

/** What to do to requests whose method and path match: `times` times, once `after` have passed. */
export interface Fault {
  match: RegExp;
  times?: number;
  after?: number;
  status?: number;
  headers?: Record<string, string>;
  cutAfter?: number;
  ignoresRanges?: boolean;
}

/** On a thread of its own, since a task on the driver's thread blocks that one. */
export async function startServer(workerData: { target: string } | { folder: string }) {
  const worker = new Worker(new URL("server-thread.mjs", import.meta.url), { workerData });
  afterAll(() => worker.terminate());
  const [url] = await once(worker, "message");
  /** Sets the faults, and gives the requests since the last call. */
  async function reset(
    ...faults: Fault[]
  ): Promise<{ line: string; headers: Record<string, string>; bytes: number }[]> {
    worker.postMessage(faults);
    return (await once(worker, "message"))[0];
  }
  beforeEach(async () => void (await reset()));
  return { url: url as string, reset };
}

export const bytesIn = (requests: { bytes: number }[]) => requests.reduce((total, { bytes }) => total + bytes, 0);

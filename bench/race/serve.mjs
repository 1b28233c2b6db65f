import { createInterface } from "node:readline";

/** What every engine does: for each job named on stdin, runs it and prints one line of JSON. */
export async function serve(jobs, { share = 1 } = {}) {
  for await (const job of createInterface({ input: process.stdin })) {
    const start = performance.now();
    const answer = await jobs[job]();
    const ms = (performance.now() - start) * share;
    console.log(JSON.stringify({ job, answer, ms, peakMB: process.resourceUsage().maxRSS / 1024 }));
  }
}

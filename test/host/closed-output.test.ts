import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, it } from "vitest";
import { PRELUDE } from "../support/scripts.js";

/** The reader leaves at the first output, as `head -1` does, and then lets the program go on by ending its input. */
async function afterReaderLeft(body) {
  const script = `${PRELUDE}
    const numbers = new Context({ master: "local[2]", strictClosures: true }).range(0, 100, 1, 4);
    console.log(await numbers.count());
    await process.stdin.toArray();
    ${body}
    console.error(await numbers.sum());`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", script]);
  await once(child.stdout, "data");
  await once(child.stdout.destroy(), "close");
  child.stdin.end();
  const [errors, [code]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
  return [code, errors.join("")];
}

it.each([
  ["the program", "console.log(1);"],
  ["a task", "await numbers.foreach((n) => console.log(n));"],
])("%s may log after the reader of its output has left", async (_, body) => {
  expect(await afterReaderLeft(body)).toEqual([0, "4950\n"]);
});

import { expect, it } from "vitest";
import { onEveryExecutor } from "../support/executors.js";
import { upTo } from "../support/rows.js";

onEveryExecutor("pipe", (sc) => {
  const node = (rdd, script, ...args) => rdd.pipe(process.execPath, ["-e", script, ...args]);
  const one = sc.parallelize([1], 1);
  const lines = upTo(30_000).map((n) => `${n} ${"é".repeat(40)}`);
  const many = sc.parallelize(lines, 2);

  it("passes arguments untouched by a shell", async () => {
    expect(await one.pipe("echo", ["$HOME; * `x`"]).collect()).toEqual(["$HOME; * `x`"]);
  });

  it("fails with the exit code and stderr", async () => {
    await expect(node(one, "console.error('no luck'); process.exitCode = 3").collect()).rejects.toThrow(
      /code 3.*no luck/s,
    );
  });

  it("streams more than a pipe holds, both ways", async () => {
    expect(await many.pipe("cat").collect()).toEqual(lines);
  });

  it("lets the command stop reading", async () => {
    expect(await many.pipe("head", ["-n", "1"]).collect()).toEqual([lines[0], lines[15_000]]);
  });

  it("names a missing command", async () => {
    await expect(one.pipe("no-such-command").collect()).rejects.toThrow(/no-such-command.*installed/s);
  });

  it("leaves an endless command once take has enough", async () => {
    expect(await one.pipe("yes").take(2)).toEqual(["y", "y"]);
  });
});

import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { rejectionOf } from "../support/call-sites.js";
import { onEveryExecutor } from "../support/executors.js";

const REMEDIES = /'hot'.*reduceByKey.*repartitionAndSortWithinPartitions/s;

onEveryExecutor(
  "what cannot fit",
  (sc) => {
    const hotAmongOthers = () =>
      sc.range(0, 1000, 1, 4).map((n) => (n % 10 ? ["hot", `${n}`.padEnd(100_000)] : [n, ""]));

    test("a collect past maxResultSize names the ways to stream", async () => {
      const rows = sc.range(0, 1e9).map((n) => `row ${n}`);
      expect((await rejectionOf(rows.collect())).message).toMatch(/maxResultSize.*toLocalIterator/s);
      expect(await rows.take(2)).toEqual(["row 0", "row 1"]);
    });

    test.each([
      ["groupByKey", (rdd) => rdd.groupByKey(1)],
      ["cogroup", (rdd) => sc.parallelize([["cold", 1]]).cogroup(rdd, 1)],
      [
        "a fold",
        (rdd) =>
          rdd.aggregateByKey(
            [],
            (all, text) => [...all, text],
            (a, b) => a.concat(b),
            1,
          ),
      ],
    ])("%s names the key that is too large", async (_, apply) => {
      // The optimiser leaves out values that nothing reads, and the group would then fit.
      const lengths = apply(hotAmongOthers()).map((row) => JSON.stringify(row).length);
      const error = await rejectionOf(lengths.sum());
      expect(error).toMatchObject({ code: "RDD_TOO_LARGE", message: expect.stringMatching(REMEDIES) });
    });
  },
  { memory: "8MB", maxResultSize: "1MB" },
);

test("under a small heap, a large collect is refused before it can crash the driver", async () => {
  const script = `import { Context } from "rdd-ts";
    const rows = new Context({ master: "local[2]" }).range(0, 2e7).map((n) => ({ n, twice: [n, n] }));
    await rows.collect().catch((error) => console.log(error.message));`;
  const flags = ["--max-old-space-size=128", "--input-type=module", "--eval", script];
  const cwd = fileURLToPath(new URL("../..", import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, flags, { cwd });
  expect(stdout).toMatch(/heap.*toLocalIterator/s);
});

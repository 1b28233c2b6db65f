import type { Context } from "rdd-ts";
import { expect, test } from "vitest";
import { accumulatorsOfAnyType, recalledBroadcasts } from "../../broadcast/on-any-master.js";
import { PATIENTLY } from "../cluster.js";

export function context(sc: Context, ui: string): void {
  const rest = async (path: string) => (await fetch(`${ui}/api/v1/applications${path}`)).json();

  accumulatorsOfAnyType(sc);
  recalledBroadcasts(sc);

  test("runJob computes the partitions that it is given", async () => {
    expect(await sc.runJob(sc.range(0, 6, 1, 3), (rows) => [...rows].join(), [2, 0])).toEqual(["4,5", "0,1"]);
  });

  test("Spark's UI shows each job's own description", async () => {
    const descriptions = ["Größen <b>", "the other"];
    await Promise.all(
      descriptions.map(async (description) => {
        sc.setJobDescription(description);
        await sc.range(0, 4).keyBy(Math.sign).groupByKey().count();
      }),
    );
    const [{ id }] = await rest("");
    const shown = async () =>
      (await rest(`/${id}/jobs`))
        .map(({ description }) => description)
        .slice(0, 4)
        .sort();
    await expect.poll(shown, PATIENTLY).toEqual(descriptions.flatMap((each) => [each, each]));
  });
}

import type { Context } from "rdd-ts";
import { expect, onTestFinished, test } from "vitest";
import { mark, sleep, timesMarked } from "../../support/markers.js";
import { newFolder } from "../../support/scratch.js";
import { descendantsOf, executorOf, listeningAddresses, PATIENTLY } from "../cluster.js";

export function sparkItself(sc: Context, ui: string): void {
  const rest = async (path: string) => (await fetch(`${ui}/api/v1/applications${path}`)).json();
  const ofApplication = async (path: string) => rest(`/${(await rest(""))[0].id}/${path}`);

  test("its UI names stages by the user's lines", async () => {
    await sc.range(0, 4).keyBy(Math.sign).groupByKey().count();
    const names = sc.lastJob.stages.map(({ name }) => name);
    expect(names).toEqual(
      ["groupByKey", "count"].map((name) => expect.stringMatching(`^${name} at spark-itself.ts:\\d+$`)),
    );
    const shown = async () => (await ofApplication("stages?status=complete")).map(({ name }) => name);
    await expect.poll(shown, PATIENTLY).toEqual(expect.arrayContaining(names));
  });

  test("a task's end is heard while its stage runs", async () => {
    const folder = newFolder();
    const onTaskEnd = () => mark(folder, "heard");
    sc.on("taskEnd", onTaskEnd);
    onTestFinished(() => void sc.off("taskEnd", onTaskEnd));
    const waiting = sc.range(0, 2, 1, 2).map((n) => {
      while (n === 1 && timesMarked(folder, "heard") === 0) sleep(10);
      return n;
    });
    expect(await waiting.collect()).toEqual([0, 1]);
  });

  test("a plan too large to travel with each task", async () => {
    const text = "ab".repeat(20_000);
    expect(
      await sc
        .range(0, 6, 1, 6)
        .map((n) => text[n])
        .collect(),
    ).toEqual([..."ababab"]);
  });

  test("unpersist frees its storage", async () => {
    const stored = async () => (await ofApplication("storage/rdd")).map(({ id }) => id);
    const newest = Math.max(-1, ...(await stored()));
    const added = async () => (await stored()).filter((id) => id > newest);
    const cached = sc.range(0, 1000).cache();
    await cached.count();
    await expect.poll(added, PATIENTLY).toHaveLength(1);
    await cached.unpersist();
    await expect.poll(added, PATIENTLY).toEqual([]);
  });

  test("Node listens on no network port, and for a master on 127.0.0.1 the rest listen only there", async () => {
    const executor = executorOf(
      await sc
        .range(0, 1)
        .map(() => process.pid)
        .first(),
    );
    const processes = [{ pid: process.pid }, ...descendantsOf(process.pid), executor, ...descendantsOf(executor.pid)];
    expect(processes.filter(({ name }) => name?.startsWith("python")).length).toBeGreaterThanOrEqual(3);
    const hasUnixSockets = !/^(3\.|4\.0)/.test((await rest(""))[0].attempts[0].appSparkVersion);
    for (const { pid, name } of processes) {
      const addresses = listeningAddresses(pid);
      // Before 4.1, PySpark has no Unix sockets.
      if (!name?.startsWith("python") || hasUnixSockets) expect(addresses.length > 0, name).toBe(name === "java");
      for (const address of addresses) expect(address).toMatch(/0100007F:/);
    }
  });
}

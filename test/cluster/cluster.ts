// The cluster under test, and its processes as Linux shows them.
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { expect } from "vitest";

export const master = process.env.RDD_TEST_MASTER;
if (!master) throw new Error("These tests need a cluster. Run them with `npm run test:cluster`.");
export const isShort = Boolean(process.env.RDD_TEST_SHORT);
export const PATIENTLY = { timeout: 120_000, interval: 100 };

/** Undefined once it has ended. */
export function processInfo(pid: number): { pid: number; name: string; parent: number } | undefined {
  try {
    const [, name, state, parent] = /\((.*)\) (\S) (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, "utf8"));
    return state === "Z" ? undefined : { pid, name, parent: Number(parent) };
  } catch {
    return undefined;
  }
}

export function descendantsOf(root: number) {
  const all = readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) && processInfo(Number(name))) || []);
  const under = (pid: number) =>
    all.filter(({ parent }) => parent === pid).flatMap((each) => [each, ...under(each.pid)]);
  return under(root);
}

/** The JVM that a task's Node process runs under. */
export function executorOf(taskPid: number) {
  let info = processInfo(taskPid);
  while (info.name !== "java") info = processInfo(info.parent);
  return info;
}

export const expectToEnd = (processes: { pid: number }[]) =>
  expect.poll(() => processes.flatMap(({ pid }) => processInfo(pid) ?? []), PATIENTLY).toEqual([]);

/** The TCP addresses that a process listens on, as the kernel writes them: 127.0.0.1 is 0100007F. */
export function listeningAddresses(pid: number): string[] {
  const open = readdirSync(`/proc/${pid}/fd`).map((descriptor) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${descriptor}`);
    } catch {
      return "closed meanwhile";
    }
  });
  return readdirSync("/proc/net")
    .filter((table) => /^tcp6?$/.test(table))
    .flatMap((table) => readFileSync(`/proc/net/${table}`, "utf8").split("\n"))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === "0A" && open.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1]);
}

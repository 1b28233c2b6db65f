import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { posix } from "node:path";

/** How many threads can run at once. Node 20 does not count a container's CPU quota. */
export function usableCores(): number {
  return Math.min(availableParallelism(), Math.ceil(cpuQuota(textOf)));
}

/** The tightest quota, in cores, of this process's control groups and those above them. */
export function cpuQuota(read: (path: string) => string): number {
  const quotas = cpuGroups(read).map((folder) => {
    // Version 2 has both figures in one file. No limit is "max" there, and -1 in version 1.
    const figures =
      read(`${folder}/cpu.max`) || `${read(`${folder}/cpu.cfs_quota_us`)} ${read(`${folder}/cpu.cfs_period_us`)}`;
    const [quota, period] = figures.trim().split(/\s+/).map(Number);
    return quota > 0 && period > 0 ? quota / period : Infinity;
  });
  return Math.min(...quotas);
}

function cpuGroups(read: (path: string) => string): string[] {
  const memberships = [...read("/proc/self/cgroup").matchAll(/^\d+:([^:\n]*):(.*)$/gm)];
  const mounts = read("/proc/self/mountinfo").matchAll(/^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm);
  const hasCpu = (list: string): boolean => list.split(",").includes("cpu");
  return [...mounts].flatMap(([, root, mountPoint, type, options]) => {
    if (type === "cgroup" && !hasCpu(options)) return [];
    const group = memberships.find(([, controllers]) => (type === "cgroup" ? hasCpu(controllers) : !controllers));
    // A container may have only its own group mounted.
    const below = group ? posix.relative(root, group[2]) : "";
    const names = below === "" || below.startsWith("..") ? [] : below.split("/");
    return [mountPoint, ...names.map((_, depth) => posix.join(mountPoint, ...names.slice(0, depth + 1)))];
  });
}

function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

import type { CacheUsage } from "../graph/job.js";
import type { Node } from "../graph/node.js";
import { describePartitioner } from "../partitioner/partitioner.js";
import type { StorageLevel } from "../storage/storage-level.js";
import { formatBytes } from "../support/byte-sizes.js";
import { shortSite } from "../support/errors.js";
import { oneLine } from "./text.js";

const LEVEL_TEXT: Record<StorageLevel, string> = {
  MEMORY_ONLY: "Memory Serialized 1x Replicated",
  MEMORY_AND_DISK: "Disk Memory Serialized 1x Replicated",
  DISK_ONLY: "Disk Serialized 1x Replicated",
};

/** Spark repeats shared ancestors, which doubles the text with each self-join. Past this many lines, we do not. */
const MOST_LINES_WITH_REPEATS = 5000;

function describeNode({ name, className, id, site }: Node): string {
  return `${name === undefined ? "" : `${name} `}${className}[${id}] at ${shortSite(site)}`;
}

interface Line {
  readonly node: Node;
  readonly lead: string;
  /** What the lines of its parents start with. */
  readonly prefix: string;
}

/** A lineage in Spark's layout: each shuffle starts an indented branch, headed by its partition count. */
export function debugString(root: Node, cacheUsage: (node: Node) => CacheUsage | undefined): string {
  // As in Spark, every line shows the level of the RDD that was asked.
  const level = root.storageLevel ? LEVEL_TEXT[root.storageLevel] : "";
  const lines: string[] = [];
  const shown = new Set<Node>();
  const pending: Line[] = [{ node: root, lead: `${tag(root)} `, prefix: bar(root) }];
  for (let line = pending.pop(); line; line = pending.pop()) {
    const { node, lead, prefix } = line;
    const isElided = shown.has(node) && lines.length > MOST_LINES_WITH_REPEATS;
    shown.add(node);
    lines.push(`${lead}${describeNode(node)} [${level}]${isElided ? " (as above)" : ""}`);
    if (isElided) continue;
    const usage = cacheUsage(node);
    if (usage) lines.push(`${prefix}${node === root ? " " : ""}    ${usageText(usage)}`);
    const base = prefix.slice(0, prefix.lastIndexOf("|"));
    for (const [index, { kind, parent }] of [...node.edges.entries()].reverse()) {
      const trunk = index === node.edges.length - 1 ? "  " : "| ";
      if (kind === "shuffle")
        pending.push({ node: parent, lead: `${base}+-${tag(parent)} `, prefix: base + trunk + bar(parent) });
      else pending.push({ node: parent, lead: prefix, prefix });
    }
  }
  return lines.join("\n");
}

function tag(node: Node): string {
  return `(${node.partitions})`;
}

function bar(node: Node): string {
  const { length } = tag(node);
  const before = (length - 1) >> 1;
  return `${" ".repeat(before)}|${" ".repeat(length - before)}`;
}

function usageText({ partitions, memoryBytes, diskBytes }: CacheUsage): string {
  return `CachedPartitions: ${partitions}; MemorySize: ${formatBytes(memoryBytes)}; DiskSize: ${formatBytes(diskBytes)}`;
}

/** One line for `console.log`. It lists no files, so it cannot fail. */
export function summaryOf(node: Node): string {
  const facts = [
    node.isCounted && `${node.partitions} ${node.partitions === 1 ? "partition" : "partitions"}`,
    node.partitioner && describePartitioner(node.partitioner),
    node.storageLevel,
  ].filter(Boolean);
  return oneLine(facts.length > 0 ? `${describeNode(node)} (${facts.join(", ")})` : describeNode(node));
}

import type { Node, Shuffle } from "../graph/node.js";
import { buildableSides, otherSide, SIDES } from "../join/join-type.js";
import { describeWholeRows } from "../optimizer/scans.js";
import { describePartitioner, isPlacedBy } from "../partitioner/partitioner.js";
import type { FunctionTrace } from "../scheduler/records/function-totals.js";
import type { JobTrace, Pass } from "../scheduler/records/job-observer.js";
import type { Advice, JoinRecord } from "../scheduler/records/job-record.js";
import type { SourceTrace } from "../scheduler/records/source-totals.js";
import { formatBytes, KB, MB } from "../support/byte-sizes.js";
import { type CallSite, shortSite } from "../support/errors.js";
import { sumOf } from "../support/sums.js";
import { formatCount, formatShare } from "./text.js";

const LARGE_CAPTURE_BYTES = 256 * KB;
/** A smaller shuffle is not worth a word. */
const LARGE_SIDE_BYTES = 32 * KB;
const FEWEST_HOT_ROWS = 1000;
/** With less, reading whole rows or running a function as written costs a few hundredths of a second. */
const LARGE_SOURCE_BYTES = 8 * MB;
const FEWEST_SLOW_ROWS = 500_000;
/** Of fewer columns, a job tends to want all. */
const FEWEST_COLUMNS = 4;

function advice(kind: Advice["kind"], site: CallSite, message: string): Advice {
  return { kind, file: site.file, line: site.line, message: `${shortSite(site)} ${message}` };
}

/** Says how a job could cost less, going by what it measured. It remembers earlier jobs, to notice work that repeats. */
export class Adviser {
  readonly #broadcastThreshold: number;
  readonly #computed = new WeakSet<Node>();
  readonly #shuffled = new WeakMap<Node, Pick<Shuffle, "partitioner" | "site">[]>();

  constructor(broadcastThreshold: number) {
    this.#broadcastThreshold = broadcastThreshold;
  }

  adviseOn({ passes, record, joinSites, sources, functions }: JobTrace): Advice[] {
    const done = passes.filter((pass) => pass.tasks.length === pass.taskCount);
    // An action that makes several passes has itself judged whether to keep the rows between them.
    const lastOfAction = done.findLast((pass) => pass.purpose === "stage" && !pass.shuffle);
    const distinct = done.filter((pass) => pass.purpose !== "stage" || pass.shuffle || pass === lastOfAction);
    const all = [
      ...done.flatMap(droppedPartitioner),
      ...distinct.flatMap((pass) => this.#repeatedWork(pass)),
      ...record.joins.flatMap((join, index) => this.#smallSide(join, joinSites[index], done)),
      ...done.flatMap(skew),
      ...passes.flatMap(largeCaptures),
      ...sources.flatMap((source) => wholeRows(source, done)),
      ...functions.flatMap(ranAsWritten),
    ];
    // A loop makes the same mistake in every round.
    return [...new Map(all.map((each) => [`${each.kind} ${each.line} ${each.file}`, each])).values()];
  }

  #repeatedWork({ isWhole, computed, shuffle }: Pass): Advice[] {
    if (!isWhole) return [];
    const again = [...computed].filter((node) => this.#computed.has(node) && node.id >= 0);
    for (const node of computed) this.#computed.add(node);
    // A shuffle that combines first moves little, and its partitioner would not spare the next one much.
    if (shuffle && shuffle.mapSide === shuffle.parent) {
      const { parent, partitioner, site } = shuffle;
      const earlier = this.#shuffled.get(parent) ?? [];
      this.#shuffled.set(parent, [...earlier.slice(-7), { partitioner, site }]);
      const twin = earlier.find((each) => isPlacedBy(each.partitioner, partitioner));
      const remedy = `Add .partitionBy(new ${describePartitioner(partitioner)}).cache() to it, and both will use it where it lies`;
      if (twin)
        return [
          advice(
            "shuffledTwice",
            parent.site,
            `was shuffled twice: by ${shortSite(twin.site)} and by ${shortSite(site)}. ${remedy}.`,
          ),
        ];
    }
    if (!again.some(isCostly)) return [];
    const last = again.reduce((a, b) => (a.id > b.id ? a : b));
    return last.storageLevel
      ? []
      : [
          advice(
            "computedTwice",
            last.site,
            "was computed more than once. Add .cache() to it, so that it is computed once and kept.",
          ),
        ];
  }

  #smallSide(join: JoinRecord, site: CallSite, passes: readonly Pass[]): Advice[] {
    const shuffledBytes = sumOf(
      passes.filter(({ shuffle }) => shuffle?.site === site),
      (pass) => pass.stage.shuffleWriteBytes,
    );
    const [small] = SIDES.toSorted((a, b) => join[`${a}Bytes`] - join[`${b}Bytes`]);
    const [smallBytes, largeBytes] = [join[`${small}Bytes`], join[`${otherSide(small)}Bytes`]];
    // A side that is small only since its unmatched rows were dropped would be broadcast whole.
    if (join[`${small}DroppedRows`] > 0) return [];
    const isWorthIt = largeBytes >= Math.max(LARGE_SIDE_BYTES, 4 * smallBytes) && shuffledBytes >= largeBytes;
    if (
      !isWorthIt ||
      smallBytes > this.#broadcastThreshold ||
      !buildableSides("broadcastHash", join.type).includes(small)
    )
      return [];
    const problem = `shuffled ${formatBytes(shuffledBytes)}, though its ${small} side is only ${formatBytes(smallBytes)}`;
    return [
      advice(
        "couldBroadcast",
        site,
        `${problem}. Pass { strategy: "broadcastHash", build: "${small}" }, and it will shuffle nothing.`,
      ),
    ];
  }
}

/** Whether computing a node calls a function of the user's for each row, or reads files. */
function isCostly({ compute, className }: Node): boolean {
  if (compute.kind === "step") return compute.fn !== undefined;
  return (
    className === "HadoopRDD" ||
    (compute.kind === "kernel" && ["mapPartitions", "mapAsync", "pipe"].includes(compute.kernel.name))
  );
}

/** A shuffle in which no row changed its partition, after an operator that forgot the same partitioner. */
function droppedPartitioner({ shuffle, reports, loads }: Pass): Advice[] {
  if (shuffle === undefined || shuffle.partitioner.numPartitions < 2) return [];
  if (loads?.hasMovedRows || reports.every(({ rows }) => rows === 0)) return [];
  let culprit = shuffle.parent;
  while (culprit.edges.length === 1 && culprit.edges[0].kind === "oneToOne" && !culprit.edges[0].parent.partitioner)
    culprit = culprit.edges[0].parent;
  const [edge] = culprit.edges;
  if (edge?.kind !== "oneToOne" || !isPlacedBy(edge.parent.partitioner, shuffle.partitioner)) return [];
  const better =
    { map: "mapValues", flatMap: "flatMapValues" }[culprit.site.operator] ??
    "mapPartitions with { preservesPartitioning: true }";
  const problem = `dropped ${describePartitioner(shuffle.partitioner)}, so ${shortSite(shuffle.site)} shuffled rows that were already in place`;
  return [advice("droppedPartitioner", culprit.site, `${problem}. If it keeps each key, use ${better}.`)];
}

function skew({ shuffle, reports, loads, stage }: Pass): Advice[] {
  const rowsByKey = new Map<string, number>();
  for (const { hotKey } of reports)
    if (hotKey) rowsByKey.set(hotKey.text, (rowsByKey.get(hotKey.text) ?? 0) + hotKey.rows);
  const [key, rows] = [...rowsByKey].reduce((most, each) => (each[1] > most[1] ? each : most), ["", 0]);
  if (
    shuffle === undefined ||
    shuffle.mapSide !== shuffle.parent ||
    /^(repartition|coalesce)$/.test(shuffle.site.operator)
  )
    return [];
  const { numPartitions } = shuffle.partitioner;
  if (loads === undefined || numPartitions < 2 || rows < FEWEST_HOT_ROWS) return [];
  // The key's count is from a sample, so the partitions' exact counts must bear it out.
  // With few keys, most partitions are empty. That is not skew.
  const [largest, ...others] = loads
    .rowsByPartition()
    .filter((load) => load > 0)
    .sort()
    .reverse();
  const usual = (stage.shuffleWriteRows - largest) / Math.max(1, others.length);
  if (largest < 3 * usual || 2 * rows < largest) return [];
  const remedy = /join/i.test(shuffle.site.operator)
    ? 'Pass { strategy: "partialBroadcast" } to spread its rows'
    : "Fold the values with reduceByKey, filter that key out, or split it by adding a second part to the key";
  const share = `about ${Math.round((100 * rows) / stage.shuffleWriteRows)}% of its ${stage.shuffleWriteRows.toLocaleString("en-US")} rows`;
  return [
    advice(
      "skew",
      shuffle.site,
      `is skewed: ${share} have the key ${key}, and all go to one of ${numPartitions} partitions. ${remedy}.`,
    ),
  ];
}

function largeCaptures({ values }: Pass): Advice[] {
  return values.flatMap(({ original, capture, site }) => {
    const largest = capture.travels && typeof original === "function" ? capture.largest : undefined;
    if (largest === undefined || largest.bytes < LARGE_CAPTURE_BYTES) return [];
    const problem = `captures \`${largest.variable}\`, about ${formatBytes(largest.bytes)}, which is copied for each stage`;
    return advice(
      "largeCapture",
      site,
      `${problem}. Wrap it in sc.broadcast(...) and read its .value, so that it is sent once.`,
    );
  });
}

/** An operator that needs whole rows by its nature, such as `collect`, `distinct` or `cache`, is no mistake. */
function wholeRows({ record, files, wholeRows: why }: SourceTrace, passes: readonly Pass[]): Advice[] {
  if (why === undefined || (why.expression === undefined && why.reason !== "impure")) return [];
  const isLarge = record.columns >= FEWEST_COLUMNS && (files.sourceBytes?.() ?? 0) >= LARGE_SOURCE_BYTES;
  if (!isLarge || !passes.some(({ isWhole, computed }) => isWhole && computed.has(files))) return [];
  const remedy =
    why.reason === "impure"
      ? "Map each row to the fields that you need before that shuffle"
      : "Name the fields that it needs";
  const message = `${describeWholeRows(why)}. That made ${record.name} read all ${record.columns} columns. ${remedy}, and the others will be left unread.`;
  return [{ kind: "wholeRows", file: why.site.file, line: why.site.line, message }];
}

function ranAsWritten({ record: { isCompiled, rows, slowShare, reason }, site, isBlamed }: FunctionTrace): Advice[] {
  if (!isBlamed || slowShare <= 0.5 || rows * slowShare < FEWEST_SLOW_ROWS) return [];
  const which = isCompiled ? `${formatShare(slowShare)} of ${formatCount(rows)} rows` : `all ${formatCount(rows)} rows`;
  const remedy = "Write that part another way, or move it to a later step that sees fewer rows";
  return [
    advice("ranAsWritten", site, `ran as written for ${which}. What stopped the compiler: ${reason}. ${remedy}.`),
  ];
}

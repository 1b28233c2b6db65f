// A private copy of a lineage, in one partition and over the first rows of its sources. Running it shows what types each stage
// meets, and leaves the real graph's shuffles, caches, ranges and joins as they were.
import { byKernel, concatenating } from "../../graph/compute.js";
import type { JoinPlan } from "../../graph/join-plan.js";
import { Late } from "../../graph/late-value.js";
import {
  type Compute,
  isShuffle,
  type JoinTrace,
  type KernelCompute,
  type Node,
  oneToOne,
  type Producer,
  type Read,
  type Shuffle,
} from "../../graph/node.js";
import { Shipped } from "../../graph/shipped.js";
import { parquetKernel } from "../../kernels/files/parquet.js";
import { firstParquetRowsKernel, firstRowsKernel } from "../../kernels/first-rows.js";
import { HashPartitioner } from "../../partitioner/hash-partitioner.js";
import type { CallSite } from "../../support/errors.js";
import { recurse } from "../../support/trampoline.js";
import { uniqueId } from "../../support/unique-id.js";
import { shuffleOf } from "../by-key/shuffle-edges.js";
import { Call, type Engine } from "../call.js";
import { joinByKey } from "../joins/keyed.js";
import { joinOn } from "../joins/keyless.js";

/** A source's first partitions may be empty. */
const MOST_SOURCE_PARTITIONS = 64;
/** How many rows may come of each of a source's, where an operator can multiply them without bound. */
const MOST_GROWTH = 16;
/** Their whole purpose is to reach outside the process. */
const REACHING_OUT = /^(mapAsync|pipe)$/;

type Copying<T> = Generator<Producer, T, Producer>;

export class Miniature {
  readonly root: Node;
  readonly cached: Node[] = [];
  /** The operators that give no rows here, because it would be wrong to run them. */
  readonly leftOut: CallSite[] = [];
  /** Whether its cost is the square of its size. */
  triesEveryPair = false;
  readonly #engine: Engine;
  readonly #count: number;
  readonly #planOf: (join: JoinTrace) => JoinPlan;
  readonly #copies = new Map<Producer, Producer>();

  /** @param count - the rows to take of each source */
  constructor(call: Call, node: Node, count: number, planOf: (join: JoinTrace) => JoinPlan) {
    // Its nodes must not use up the numbers that `toDebugString` shows.
    this.#engine = { ...call.engine, nextNodeId: () => -2 - uniqueId(), warn: () => {} };
    this.#count = count;
    this.#planOf = planOf;
    const copy = recurse<Producer, Producer>(node, (producer) => this.#copy(producer)) as Node;
    this.root = this.#firstRows(copy, MOST_GROWTH * count);
  }

  *#copy(producer: Producer): Copying<Producer> {
    if (!this.#copies.has(producer))
      this.#copies.set(producer, yield* isShuffle(producer) ? this.#shuffle(producer) : this.#keptNode(producer));
    return this.#copies.get(producer) as Producer;
  }

  *#shuffle({ mapSide, site, isPlacedByUser }: Shuffle): Copying<Producer> {
    const parent = (yield mapSide) as Node;
    return { ...shuffleOf(this.#callAt(site), parent, new HashPartitioner(1)), isPlacedByUser };
  }

  *#keptNode(node: Node): Copying<Producer> {
    const copy = yield* node.join ? this.#join(node.join, node.site) : this.#computing(node, node.compute);
    copy.storageLevel = node.storageLevel;
    if (copy.storageLevel) this.cached.push(copy);
    return copy;
  }

  *#computing(node: Node, compute: Compute): Copying<Node> {
    const { site, partitions } = node;
    if (partitions === 0) return this.#node(site, concatenating([]));
    switch (compute.kind) {
      case "step":
        if (staysOnDriver(compute.fn)) return this.#leaveOut(site);
        return this.#node(site, { ...compute, parent: (yield compute.parent) as Node });
      case "deferred":
        return compute.meaning ? yield* this.#computing(node, compute.meaning) : this.#leaveOut(site);
      case "union":
        return this.#concatenation(site, yield* copiesOf(new Set(compute.parents)));
      case "concat":
        if (node.edges.length === 0 && node.sourceBytes) return this.#source(node);
        return this.#concatenation(
          site,
          yield* copiesOf(new Set(everyRead(compute.reads, partitions).map(producerOf))),
        );
      case "kernel":
        return compute.inputs(0).every((read) => "literal" in read)
          ? this.#source(node)
          : yield* this.#kernel(site, compute);
    }
  }

  *#kernel(site: CallSite, { kernel, args: given, inputs }: KernelCompute): Copying<Node> {
    const args = kernel.name === "zipWithIndex" ? { starts: [0] } : typeof given === "function" ? given() : given;
    if (REACHING_OUT.test(kernel.name) || Object.values(args).some((arg) => arg instanceof Late || staysOnDriver(arg)))
      return this.#leaveOut(site);
    const sources = yield* copiesOf(inputs(0).map(producerOf));
    const copy = this.#node(site, byKernel(kernel, args as never, sources), sources);
    return kernel.name === "cartesian" ? this.#firstRows(copy, MOST_GROWTH * this.#count) : copy;
  }

  *#join(join: JoinTrace, site: CallSite): Copying<Node> {
    if (staysOnDriver(join.where)) return this.#leaveOut(site);
    const [left, right] = (yield* copiesOf([join.sides.left, join.sides.right])) as Node[];
    const { strategy, build } = this.#planOf(join);
    const [call, where] = [this.#callAt(site), join.where?.original as never];
    const how = strategy === "broadcastHash" ? { strategy, build, where } : { where };
    this.triesEveryPair ||= !join.isKeyed;
    const copy = join.isKeyed
      ? joinByKey(call, left, right, join.type, { ...how, numPartitions: 1 })
      : joinOn(call, left, right, where, { type: join.type });
    return this.#firstRows(copy, MOST_GROWTH * this.#count);
  }

  #source({ site, compute, partitions }: Node): Node {
    if (compute.kind === "kernel" && compute.kernel === parquetKernel) {
      const args = { ...(compute.args as () => object)(), count: this.#count };
      return this.#node(site, byKernel(firstParquetRowsKernel, args as never, []));
    }
    const node = this.#callAt(site).node({ className: "SourceRDD", edges: [], partitions, compute });
    // To begin in the middle of a CSV file, all of it would have to be searched for quotes.
    const length = site.operator === "csvFile" ? 1 : Math.min(partitions, MOST_SOURCE_PARTITIONS);
    const reads = (): Read[] => Array.from({ length }, (_, partition) => ({ node, partition }));
    return this.#firstRows(this.#node(site, { kind: "concat", reads }), this.#count);
  }

  #firstRows(node: Node, count: number): Node {
    return this.#node(node.site, byKernel(firstRowsKernel, { count }, [node]), [node]);
  }

  #concatenation(site: CallSite, sources: readonly Producer[]): Node {
    return this.#node(site, concatenating(sources), sources);
  }

  #leaveOut(site: CallSite): Node {
    this.leftOut.push(site);
    return this.#concatenation(site, []);
  }

  #node(
    site: CallSite,
    compute: Compute,
    sources: readonly Producer[] = compute.kind === "step" ? [compute.parent] : [],
  ): Node {
    const edges = sources.map((source) => (isShuffle(source) ? source : oneToOne(source)));
    return this.#callAt(site).node({ className: "MiniatureRDD", edges, partitions: 1, compute });
  }

  #callAt(site: CallSite): Call {
    return new Call(this.#engine, site);
  }
}

/** Such a function is the user's own and no copy, so it could change the program's variables. */
function staysOnDriver(value: unknown): boolean {
  return value instanceof Shipped && !value.capture.travels;
}

function* copiesOf(producers: Iterable<Producer>): Copying<Producer[]> {
  const copies: Producer[] = [];
  for (const producer of producers) copies.push(yield producer);
  return copies;
}

function everyRead(reads: (partition: number) => readonly Read[], partitions: number): Read[] {
  return Array.from({ length: partitions }, (_, partition) => reads(partition)).flat();
}

/** Only a source reads literals. */
function producerOf(read: Read): Producer {
  return "node" in read ? read.node : (read as Extract<Read, { shuffle: Shuffle }>).shuffle;
}

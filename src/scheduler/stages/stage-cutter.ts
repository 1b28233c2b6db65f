import { Late } from "../../graph/late-value.js";
import type { KernelCompute, Node, Read } from "../../graph/node.js";
import { Shipped } from "../../graph/shipped.js";
import type { StageBounds } from "../../optimizer/stage-demands.js";
import { recurse } from "../../support/trampoline.js";
import type { InputPiece, KernelOperation, Operation, Piece, Route, Step } from "../../task/plan.js";
import { MOST_CHAINED_STEPS } from "../../task/plan.js";
import { expands } from "../../task/written/loop-source.js";
import type { StageRequest } from "./stage-request.js";

/** Each piece that pulls from another costs a few stack frames. */
const DEEPEST_PULL = 150;

/** What one task computes, and the stored partitions that it starts from. */
interface TaskCut {
  readonly partition: number;
  readonly pieces: readonly Piece[];
  readonly roots: Route["roots"];
  readonly inputs: readonly Read[];
}

interface Draft {
  readonly operation: number;
  readonly partition: number;
  readonly inputs: readonly (readonly number[])[];
  /** Whether the order of its rows can depend on when it spills, and so on what else the task holds. */
  readonly mayReorder: boolean;
  buffered: boolean;
}

export interface StageCut extends StageBounds {
  readonly tasks: readonly TaskCut[];
  readonly operations: readonly Operation[];
  readonly values: readonly Shipped[];
  /** For each operation, its node, or the node of each of its steps. */
  readonly nodesOf: readonly (readonly Node[])[];
  /** The node whose rows each literal is. */
  readonly holders: ReadonlyMap<Read, Node>;
  /** For a shuffle, which of the values is the partitioner. */
  readonly placement: number | undefined;
  /** Late values that have not been found yet. While there are any, the cut is incomplete. */
  readonly unknowns: readonly Late[];
}

/** What the scheduler knows that the graph does not. */
export interface Knowledge {
  /** Whether a node's partitions are read from the cache, which ends the stage there. */
  isStored(node: Node): boolean;
  found(late: Late): { readonly value: unknown } | undefined;
}

/** Cuts one stage out of the graph: follows each task's partition back to the shuffles, caches and sources. */
export function cutStage(request: StageRequest, knowledge: Knowledge): StageCut {
  const { root, partitions, placement, partitionsForEachTask: each = 1 } = request;

  const cutter = new StageCutter(knowledge);
  const tasks: TaskCut[] = [];
  for (let at = 0; at < partitions.length; at += each) tasks.push(cutter.cut(root, partitions.slice(at, at + each)));
  const { operations, values, unknowns, computed, nodesOf, holders, substitutes } = cutter;
  return {
    root,
    nodesOf,
    holders,
    substitutes,
    readFromCache: new Set(tasks.flatMap(({ inputs }) => inputs.flatMap((read) => ("node" in read ? read.node : [])))),
    tasks,
    operations,
    values,
    computed,
    placement: placement && cutter.valueIndex(placement),
    unknowns: [...unknowns],
  };
}

interface KnownOperation {
  readonly index: number;
  readonly inputs: (partition: number) => readonly Read[];
}

class StageCutter {
  readonly operations: Operation[] = [];
  readonly values: Shipped[] = [];
  readonly unknowns = new Set<Late>();
  readonly computed = new Set<Node>();
  readonly nodesOf: Node[][] = [];
  readonly holders = new Map<Read, Node>();
  readonly substitutes = new Map<Node, Node>();
  readonly #isStored: Knowledge["isStored"];
  readonly #found: Knowledge["found"];
  readonly #operationOf = new Map<Node, KnownOperation>();
  readonly #valueIndexes = new Map<Shipped, number>();
  readonly #unions = new Map<Node, { readonly members: Node[]; readonly starts: number[] }>();

  constructor({ isStored, found }: Knowledge) {
    this.#isStored = isStored;
    this.#found = found;
  }

  known<T>(value: T | Late<T>): T | undefined {
    if (!(value instanceof Late)) return value;
    const found = this.#found(value);
    if (found === undefined) this.unknowns.add(value);
    return found?.value as T | undefined;
  }

  valueIndex(value: Shipped): number {
    if (!this.#valueIndexes.has(value)) this.#valueIndexes.set(value, this.values.push(value) - 1);
    return this.#valueIndexes.get(value) as number;
  }

  cut(node: Node, partitions: readonly number[]): TaskCut {
    const pieces: (Draft | InputPiece)[] = [];
    const inputs: Read[] = [];
    const known = new Map<object, Map<number, number[]>>();
    const cutter = this;

    function* piecesOf(read: Read): Generator<Read, number[], number[]> {
      if (!("node" in read) || cutter.#isStored(read.node))
        return [pieces.push({ input: inputs.push(read) - 1, demand: "all" }) - 1];
      const { node, partition } = read;
      cutter.computed.add(node);
      if (node.compute.kind === "union") return yield cutter.#memberOf(node, partition);
      if (node.compute.kind === "deferred") {
        const substitute = cutter.known(node.compute.substitute);
        if (substitute) cutter.substitutes.set(node, substitute);
        return substitute ? yield { node: substitute, partition } : [];
      }
      const operation = node.compute.kind === "concat" ? undefined : cutter.#operation(node);
      const reads =
        node.compute.kind === "concat" ? node.compute.reads(partition) : (operation?.inputs(partition) ?? []);
      const sources: number[][] = [];
      for (const source of reads) sources.push(yield source);
      if (operation === undefined) {
        for (const source of reads) if ("literal" in source) cutter.holders.set(source, node);
        return sources.flat();
      }
      const isByKey = node.partitioner !== undefined || reads.some((source) => "shuffle" in source);
      const mayReorder = node.compute.kind === "kernel" && isByKey;
      return [pieces.push({ operation: operation.index, partition, inputs: sources, mayReorder, buffered: false }) - 1];
    }

    function* remembered(read: Read): Generator<Read, number[], number[]> {
      if ("literal" in read) return yield* piecesOf(read);
      const source = "node" in read ? read.node : read.shuffle;
      const byPartition = known.get(source) ?? new Map<number, number[]>();
      known.set(source, byPartition);
      if (!byPartition.has(read.partition)) byPartition.set(read.partition, yield* piecesOf(read));
      return byPartition.get(read.partition) as number[];
    }

    const roots = partitions.map((partition) => ({
      partition,
      pieces: recurse<Read, number[]>({ node, partition }, remembered),
    }));
    chooseBuffers(
      pieces,
      roots.flatMap((root) => root.pieces),
    );
    return { partition: partitions[0], pieces, roots, inputs };
  }

  #operation(node: Node): KnownOperation {
    let known = this.#operationOf.get(node);
    if (known === undefined) {
      if (node.compute.kind === "kernel") {
        known = { index: this.operations.push(this.#kernel(node, node.compute)) - 1, inputs: node.compute.inputs };
        this.nodesOf.push([node]);
      } else {
        const { steps, nodes, source } = this.#stepsEndingAt(node);
        this.nodesOf.push(nodes);
        const index = this.operations.push({ kind: "steps", steps }) - 1;
        known = { index, inputs: (partition) => [{ node: source, partition }] };
      }
      this.#operationOf.set(node, known);
    }
    return known;
  }

  #stepsEndingAt(last: Node): { steps: Step[]; nodes: Node[]; source: Node } {
    const steps: Step[] = [];
    const nodes: Node[] = [];
    let node = last;
    while (node.compute.kind === "step" && steps.length < MOST_CHAINED_STEPS && !this.#isStored(node)) {
      const { step, fn, parent } = node.compute;
      if (expands(step) && steps.some(({ kind }) => expands(kind))) break;
      this.computed.add(node);
      nodes.push(node);
      steps.push({ kind: step, site: node.site, fn: fn && this.valueIndex(fn), demand: "all" });
      node = parent;
    }
    return { steps: steps.reverse(), nodes: nodes.reverse(), source: node };
  }

  #kernel({ site }: Node, { kernel, args }: KernelCompute): KernelOperation {
    const plainArgs: Record<string, unknown> = {};
    const shippedArgs: Record<string, number> = {};
    for (const [name, given] of Object.entries(typeof args === "function" ? args() : args)) {
      const value: unknown = this.known(given);
      if (value instanceof Shipped) shippedArgs[name] = this.valueIndex(value);
      else plainArgs[name] = value;
    }
    return { kind: "kernel", kernel: kernel.name, site, plainArgs, shippedArgs, demand: "all", conditions: [] };
  }

  /** Unions of unions are flattened once, so that a task finds its member by one search. */
  #memberOf(union: Node, partition: number): Read {
    let flat = this.#unions.get(union);
    if (flat === undefined) {
      flat = { members: [], starts: [0] };
      for (const pending = [union]; pending.length > 0; ) {
        const node = pending.pop() as Node;
        if (node.compute.kind === "union" && !this.#isStored(node)) {
          for (const parent of node.compute.parents.toReversed()) pending.push(parent);
        } else {
          flat.starts.push(flat.starts[flat.members.push(node) - 1] + node.partitions);
        }
      }
      this.#unions.set(union, flat);
    }
    let low = 0;
    for (let high = flat.members.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if (flat.starts[middle] <= partition) low = middle;
      else high = middle - 1;
    }
    return { node: flat.members[low], partition: partition - flat.starts[low] };
  }
}

/**
 * A piece that is read twice is computed twice, as in Spark, with two exceptions. With several inputs somewhere below
 * it, rounds of a self-join would double the work each time. With a spill below it, the two readings could come in
 * different orders, and `zip` would pair the wrong rows.
 */
function chooseBuffers(pieces: readonly (Draft | InputPiece)[], root: readonly number[]): void {
  const readers = new Uint32Array(pieces.length);
  const sourcesOf = pieces.map((piece) => ("input" in piece ? [] : piece.inputs.flat()));
  for (const sources of [root, ...sourcesOf]) for (const source of sources) readers[source]++;
  const depths = new Uint32Array(pieces.length);
  const unrepeatable = new Uint8Array(pieces.length);
  for (const [index, piece] of pieces.entries()) {
    if ("input" in piece) continue;
    const sources = sourcesOf[index];
    const depth = 1 + sources.reduce((deepest, source) => Math.max(deepest, depths[source]), 0);
    const isOnceOnly = piece.mayReorder || sources.length > 1 || sources.some((source) => unrepeatable[source]);
    piece.buffered = depth > DEEPEST_PULL || (isOnceOnly && readers[index] > 1);
    depths[index] = piece.buffered ? 0 : depth;
    unrepeatable[index] = isOnceOnly ? 1 : 0;
  }
}

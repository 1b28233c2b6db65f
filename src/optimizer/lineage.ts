import { classTable } from "../closure/classes.js";
import type { Demand } from "../columns/demand.js";
import type { Compute, Node, Read, Shuffle } from "../graph/node.js";
import { isShuffle, type Producer, parentsOf } from "../graph/node.js";
import { Shipped } from "../graph/shipped.js";
import type { CallSite } from "../support/errors.js";
import { postOrder } from "../support/trampoline.js";
import type { Flow, FlowRule } from "./flows/flow.js";
import { joinOfBoth, joinWithoutKeys } from "./flows/joins.js";
import { kernelFlow, passing, passingByKey, unknownFlow } from "./flows/kernels.js";
import { STEP_FLOWS } from "./flows/steps.js";
import { snapshotOf } from "./snapshots.js";
import { behaviourOfClass, DECODED, either, PLAIN } from "./summaries/model/survey.js";

export interface Reading {
  readonly producer: Producer;
  /** Which of the reader's inputs it is. */
  readonly input: number;
}

export interface Facts {
  readonly flow: Flow;
  readonly readings: readonly Reading[];
  /** The first operator, here or further up, that must run exactly as often as it would have. */
  readonly impureAt: CallSite | undefined;
  readonly followsShuffle: boolean;
  /** More than that of all that it reads. */
  readonly height: number;
  /** What these facts are of. A checkpoint replaces it. */
  readonly compute: Compute | undefined;
}

interface Outline {
  readonly rule: FlowRule;
  readonly args: object;
  readonly readings: readonly Reading[];
  readonly inputCount: number;
  readonly readsLiterals: boolean;
  readonly classTokens: ReadonlySet<string>;
}

/** What one job has learnt of the graph. A node that is still to be decided is known by what it means. */
export class Lineage {
  readonly #facts = new Map<Producer, Facts>();

  factsOf(producer: Producer): Facts {
    return this.#facts.get(producer) as Facts;
  }

  /** What is demanded of one input of a producer, if so much is demanded of the producer. */
  demandOfInput(producer: Producer, demand: Demand, input: number): Demand {
    const { flow, impureAt } = this.factsOf(producer);
    // A cache is whole. So is a shuffle that could not be computed again, for a later job that reads more.
    const isWhole = isShuffle(producer) ? impureAt !== undefined : producer.storageLevel !== undefined;
    return flow.inputDemand(isWhole ? "all" : demand, input);
  }

  passOn(producer: Producer, demand: Demand): (readonly [Producer, Demand])[] {
    return this.factsOf(producer).readings.map((each) => [
      each.producer,
      this.demandOfInput(producer, demand, each.input),
    ]);
  }

  /** Resolves to false if part of the graph cannot be made out, as when files are missing. A stage will report that. */
  async learn(root: Producer): Promise<boolean> {
    if (this.#facts.has(root)) return true;
    const outlines = new Map<Producer, Outline>();
    const unknownParentsOf = (producer: Producer): Producer[] => {
      const outline = isShuffle(producer) ? outlineOfShuffle(producer) : outlineOf(producer, producer.compute);
      outlines.set(producer, outline);
      return outline.readings.map((reading) => reading.producer).filter((parent) => !this.#facts.has(parent));
    };
    let order: Producer[];
    try {
      order = postOrder(root, unknownParentsOf);
    } catch {
      return false;
    }
    const computes = order.map((producer) => (isShuffle(producer) ? undefined : producer.compute));
    for (const [at, producer] of order.entries()) {
      const facts = await this.#study(producer, outlines.get(producer) as Outline);
      if (!this.#facts.has(producer)) this.#facts.set(producer, { ...facts, compute: computes[at] });
    }
    return true;
  }

  async #study(producer: Producer, outline: Outline): Promise<Omit<Facts, "compute">> {
    const { rule, readings, inputCount, classTokens } = outline;
    const args: Record<string, unknown> = { ...outline.args };
    for (const [name, value] of Object.entries(args))
      if (value instanceof Shipped) args[name] = await snapshotOf(value);
    const parents = readings.map((reading) => this.factsOf(reading.producer));
    const behaviour = [
      outline.readsLiterals ? DECODED : PLAIN,
      ...parents.map(({ flow }) => flow.behaviour),
      ...Array.from(classTokens, (token) => behaviourOfClass(classTable.prototypeOf(token))),
    ].reduce(either, PLAIN);
    const followsShuffle = isShuffle(producer) || parents.some((parent) => parent.followsShuffle);
    const flow = rule({ args, inputCount, behaviour, followsShuffle });
    const impureAt = parents.find((parent) => parent.impureAt)?.impureAt ?? (flow.isPure ? undefined : producer.site);
    const height = parents.reduce((most, parent) => Math.max(most, parent.height), 0) + 1;
    return { flow, readings, impureAt, followsShuffle, height };
  }
}

function outlineOfShuffle({ mapSide, isPlacedByUser }: Shuffle): Outline {
  const rule: FlowRule = (operation) => ({ ...passingByKey(operation), isPure: !isPlacedByUser });
  return reading(rule, {}, [mapSide]);
}

function outlineOf(node: Node, compute: Compute): Outline {
  switch (compute.kind) {
    case "step":
      return reading(STEP_FLOWS[compute.step], { fn: compute.fn }, [compute.parent]);
    case "union":
      return reading(passing, {}, compute.parents);
    case "concat":
      return readingPartitions(passing, {}, node, compute.reads, false);
    case "kernel": {
      const args = typeof compute.args === "function" ? compute.args() : compute.args;
      return readingPartitions(kernelFlow(compute.kernel.name), args, node, compute.inputs, true);
    }
    default:
      return compute.meaning ? outlineOf(node, compute.meaning) : outlineOfUndecided(node);
  }
}

function outlineOfUndecided(node: Node): Outline {
  const { join } = node;
  if (join) {
    const { type, where, isKeyed, sides } = join;
    return reading(isKeyed ? joinOfBoth : joinWithoutKeys, { type, where }, [sides.left, sides.right]);
  }
  // Its demand is passed on by the node that it turns out to be.
  const rule: FlowRule = (operation) => ({ ...unknownFlow(operation), inputDemand: () => "none" });
  return reading(rule, {}, parentsOf(node));
}

function reading(rule: FlowRule, args: object, producers: readonly Producer[]): Outline {
  const readings = producers.map((producer, input) => ({ producer, input }));
  return { rule, args, readings, inputCount: producers.length, readsLiterals: false, classTokens: new Set() };
}

/** Each partition may read other nodes than the next. */
function readingPartitions(
  rule: FlowRule,
  args: object,
  node: Node,
  readsOf: (partition: number) => readonly Read[],
  areDistinct: boolean,
): Outline {
  const inputs: Set<Producer>[] = [];
  const classTokens = new Set<string>();
  let readsLiterals = false;
  for (let partition = 0; partition < node.partitions; partition++) {
    for (const [position, read] of readsOf(partition).entries()) {
      const input = areDistinct ? position : 0;
      inputs[input] ??= new Set();
      readsLiterals ||= "literal" in read;
      if ("literal" in read) for (const token of read.literal.classTokens) classTokens.add(token);
      else inputs[input].add("node" in read ? read.node : read.shuffle);
    }
  }
  const readings = inputs.flatMap((producers, input) => Array.from(producers, (producer) => ({ producer, input })));
  return { rule, args, readings, inputCount: inputs.length, readsLiterals, classTokens };
}

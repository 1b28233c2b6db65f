import { decodeBatch } from "../codec/block.js";
import type { Batch } from "../columns/batch.js";
import type { Demand } from "../columns/demand.js";
import { gather } from "../columns/gather.js";
import { consume, isPause, type Stream } from "../columns/stream.js";
import type { Emitted, Input, TaskContext } from "../graph/kernel.js";
import { kernelNamed } from "../kernels/all-kernels.js";
import { RowBuffer } from "../storage/row-buffer.js";
import { sumOf } from "../support/sums.js";
import type { LoadedPlan } from "./loaded-plan.js";
import type { ComputedPiece, InputPiece, KernelOperation, Route } from "./plan.js";
import { MOST_CHAINED_STEPS } from "./plan.js";
import { StepChains } from "./step-chains.js";
import { type RunStep, StepRun } from "./step-run.js";
import { blame, blaming } from "./task-failure.js";
import type { Consumer } from "./written/written-loop.js";

type OpenInput = (pieces: readonly number[], reader: Consumer) => Stream;

/** Turns a task's route into one lazy stream. Nothing is computed before a batch is pulled from it. */
export class RouteReader {
  readonly #plan: LoadedPlan;
  readonly #chains: StepChains;
  readonly #route: Route;
  readonly #blocks: readonly Iterable<Uint8Array>[];
  readonly #task: TaskContext;
  readonly #buffers = new Map<number, RowBuffer>();
  readonly #storedBytes: number[] = [];
  readonly #mayPause: boolean[] = [];
  /** The one that is being computed. */
  #partition: number | undefined;

  constructor(plan: LoadedPlan, route: Route, blocks: readonly Iterable<Uint8Array>[], task: TaskContext) {
    this.#plan = plan;
    this.#chains = StepChains.of(plan);
    this.#route = route;
    this.#blocks = blocks;
    this.#task = task;
    for (const piece of route.pieces) {
      this.#storedBytes.push("input" in piece ? route.inputBytes[piece.input] : this.#bytesOf(piece.inputs.flat()));
      this.#mayPause.push("operation" in piece && !piece.buffered && this.#mightPause(piece));
    }
  }

  *read(consumer: Consumer): Stream {
    const readings = countReadings(this.#route);
    for (const [index, piece] of this.#route.pieces.entries()) {
      if ("input" in piece || !piece.buffered) continue;
      const buffer = new RowBuffer(this.#task, readings[index] > 1);
      yield* consume(this.#open(index, { form: "columns", site: consumer.site }), (batch) => buffer.add(batch));
      this.#buffers.set(index, buffer);
    }
    try {
      yield* this.#plan.output.sharesTables
        ? this.#foldTogether(consumer)
        : this.#eachRoot((pieces) => this.#openAll(pieces, consumer));
    } catch (error) {
      throw Object.assign(blame(error, consumer.site), { partition: this.#partition });
    }
  }

  *#eachRoot(open: (pieces: readonly number[]) => Stream): Stream {
    for (const { partition, pieces } of this.#route.roots) {
      this.#partition = partition;
      yield* open(pieces);
    }
  }

  /** Runs the kernel that ends the stage once, on the input of one root after another. */
  #foldTogether(consumer: Consumer): Stream {
    const pieceOf = ([index]: readonly number[]): ComputedPiece => this.#route.pieces[index] as ComputedPiece;
    const first = pieceOf(this.#route.roots[0].pieces);
    const operation = this.#plan.operations[first.operation] as KernelOperation;
    const open: OpenInput = (_, reader) => this.#eachRoot((pieces) => this.#openAll(pieceOf(pieces).inputs[0], reader));
    return this.#runKernel(operation, first, (rows) => this.#run(rows, [], consumer, operation.demand), open);
  }

  #bytesOf(pieces: readonly number[]): number {
    return sumOf(pieces, (piece) => this.#storedBytes[piece]);
  }

  #mightPause({ operation: index, inputs, partition }: ComputedPiece): boolean {
    const operation = this.#plan.operations[index];
    if (inputs.some((pieces) => pieces.some((piece) => this.#mayPause[piece]))) return true;
    return operation.kind === "kernel" && kernelNamed(operation.kernel).mayPause(this.#argsOf(operation), partition);
  }

  #argsOf({ plainArgs, shippedArgs }: KernelOperation): never {
    const args = { ...plainArgs };
    for (const [name, value] of Object.entries(shippedArgs)) args[name] = this.#value(value);
    return args as never;
  }

  *#openAll(pieces: readonly number[], consumer: Consumer): Stream {
    // A later piece may pause, and that has to be known before the first batch.
    if (pieces.length > 1 && pieces.some((piece) => this.#mayPause[piece])) yield Promise.resolve();
    for (const piece of pieces) yield* this.#open(piece, consumer);
  }

  #open(index: number, consumer: Consumer): Stream {
    const { operations, sources } = this.#stepsEndingAt(index);
    const steps = this.#chains.chain(operations);
    const run = (rows: Stream<Emitted>, demand: Demand = "all"): Stream => this.#run(rows, steps, consumer, demand);
    if (sources.length !== 1) return run(this.#openAll(sources, { form: "columns", site: steps[0].site }));
    const [piece, buffer] = [this.#route.pieces[sources[0]], this.#buffers.get(sources[0])];
    if ("input" in piece) return run(this.#counted(this.#decode(piece)));
    if (buffer) return run(buffer);
    const operation = this.#plan.operations[piece.operation];
    // Straight after a kernel, the steps read whatever form that emits.
    if (operation.kind === "kernel") return this.#runKernel(operation, piece, (rows) => run(rows, operation.demand));
    return run(this.#open(sources[0], { form: "columns", site: steps[0].site }));
  }

  /** The operations that can run as one chain of steps, and the pieces that it reads. With none, that is the piece itself. */
  #stepsEndingAt(index: number): { readonly operations: number[]; readonly sources: readonly number[] } {
    const operations: number[] = [];
    let sources: readonly number[] = [index];
    for (let length = 0; sources.length === 1 && !this.#buffers.has(sources[0]); ) {
      const piece = this.#route.pieces[sources[0]];
      const steps = "operation" in piece && piece.inputs.length === 1 && this.#chains.stepsOf(piece.operation);
      if (!steps || (length > 0 && length + steps.length > MOST_CHAINED_STEPS)) break;
      length += steps.length;
      operations.unshift(piece.operation);
      [sources] = piece.inputs;
    }
    return { operations, sources };
  }

  /** @param demand of the input's rows */
  *#run(input: Stream<Emitted>, steps: readonly RunStep[], consumer: Consumer, demand: Demand): Stream {
    const run = new StepRun(steps, consumer, this.#task);
    for (const item of input) {
      if (isPause(item)) {
        yield item;
        continue;
      }
      const breath = this.#task.pulse();
      if (breath) yield breath;
      if ("iterable" in item) yield* run.run(item);
      else if (item.kind === "unread") yield* run.runUnread(item, demand);
      else yield* run.run(item.kind === "picked" && !item.isShared ? gather(item.from, item.rows) : item);
    }
  }

  /** The blame covers `follow` too, because that is where a user's lazy iterable runs. */
  #runKernel(
    operation: KernelOperation,
    piece: ComputedPiece,
    follow: (rows: Stream<Emitted>) => Stream,
    open: OpenInput = (pieces, reader) => this.#openAll(pieces, reader),
  ): Stream {
    const { site, demand, conditions } = operation;
    const kernel = kernelNamed(operation.kernel);
    const args = this.#argsOf(operation);
    const inputs = piece.inputs.map(
      (pieces): Input => ({
        storedBytes: this.#bytesOf(pieces),
        [Symbol.iterator]: () => open(pieces, { form: kernel.takes, site })[Symbol.iterator](),
      }),
    );
    const invocation = { inputs, args, demand, conditions, partition: piece.partition, task: this.#task } as never;
    return blaming(site, () =>
      follow(inputs.length > 0 ? kernel.run(invocation) : this.#counted(kernel.run(invocation))),
    );
  }

  *#counted(source: Stream<Emitted>): Stream<Emitted> {
    for (const item of source) {
      if ("length" in item) this.#task.rowsRead += item.length;
      yield item;
    }
  }

  *#decode({ input, demand }: InputPiece): Generator<Batch> {
    for (const block of this.#blocks[input]) yield decodeBatch(block, this.#task.classes, demand);
  }

  #value(index: number | undefined): unknown {
    return index === undefined ? undefined : this.#plan.revived[index].value;
  }
}

/** How often each piece is read. A piece comes after those that it reads. */
function countReadings({ pieces, roots }: Route): number[] {
  const readings = pieces.map(() => 0);
  for (const root of roots) for (const index of root.pieces) readings[index]++;
  for (let index = pieces.length - 1; index >= 0; index--) {
    const piece = pieces[index];
    if ("input" in piece) continue;
    for (const input of piece.inputs.flat()) readings[input] += piece.buffered ? 1 : readings[index];
  }
  return readings;
}

import { type Batch, typedPairs } from "../../columns/batch.js";
import type { Demand } from "../../columns/demand.js";
import type { Stream } from "../../columns/stream.js";
import type { Form, LazyRows, TaskContext } from "../../graph/kernel.js";
import type { StepKind } from "../../graph/node.js";
import { compileFor } from "../../support/compile.js";
import type { CallSite } from "../../support/errors.js";
import { Faults } from "./loop-faults.js";
import { type LoopInput, type LoopOutput, loopInputs, realPieces } from "./loop-input.js";
import { Bookmark, type InputForm, loopSource } from "./loop-source.js";
import { Pace } from "./pace.js";
import { ReusedRows } from "./reused-rows.js";

export interface ReadyStep<Kind = StepKind> {
  readonly kind: Kind;
  readonly site: CallSite;
  readonly fn: unknown;
  readonly demand: Demand;
  readonly looksAt?: Demand | undefined;
}

/** Who reads a stream, and in what form. */
export interface Consumer {
  readonly form: Form;
  readonly site: CallSite;
  /** Whether it only encodes the rows, and so cannot tell an object from its copy. */
  readonly copies?: boolean;
}

type Loop = (
  input: LoopInput,
  mark: Bookmark,
  limit: number,
  functions: readonly unknown[],
  faults: Faults,
) => LoopOutput;

/** Calls the user's own functions in one loop, and gives the consumer its form. With no steps, it only converts. */
export class WrittenLoop {
  readonly #functions: readonly unknown[];
  readonly #kinds: readonly StepKind[];
  readonly #form: Form;
  readonly #task: TaskContext;
  readonly #faults: Faults;
  readonly #pace: Pace;
  readonly #reused: ReusedRows;
  readonly #loops: { [form in InputForm]?: Loop } = {};

  constructor(steps: readonly ReadyStep[], consumer: Consumer, task: TaskContext) {
    this.#functions = steps.map((step) => step.fn);
    this.#kinds = steps.map((step) => step.kind);
    this.#form = consumer.form;
    this.#task = task;
    this.#faults = new Faults([...steps.map((step) => step.site), consumer.site]);
    this.#pace = new Pace(task);
    this.#reused = new ReusedRows(consumer.copies === true, (row) => this.#faults.reused(steps.length, row));
  }

  *run(item: Batch | LazyRows): Stream<Batch> {
    const given = "iterable" in item || this.#kinds.length > 0 ? undefined : item;
    const ready = given && this.#form === "pairs" ? typedPairs(given) : given;
    if (ready) {
      for (const piece of this.#form === "rows" ? realPieces(ready) : [ready]) {
        this.#pace.pass(piece);
        yield piece;
      }
      return;
    }
    for (const source of loopInputs(item)) {
      const loop = this.#loopFor(source.form);
      const mark = new Bookmark(source.form === "iterable" ? source.iterable[Symbol.iterator]() : undefined);
      const next = (limit: number): LoopOutput => loop(source, mark, limit, this.#functions, this.#faults);
      try {
        while (!mark.isDone) {
          const made = this.#pace.fill((limit) => this.#reused.make(limit, next), mark);
          if (made.length === 0) continue;
          yield made;
          const breath = this.#task.pulse();
          if (breath) yield breath;
        }
      } finally {
        mark.close();
      }
    }
  }

  #loopFor(form: InputForm): Loop {
    this.#loops[form] ??= compileFor<Loop>(this.#functions, loopSource(form, this.#kinds, this.#form));
    return this.#loops[form];
  }
}

import { type Batch, type Rows, rows } from "../../columns/batch.js";
import { joinArrays } from "../../columns/concat.js";
import { consume, expand, type Stream } from "../../columns/stream.js";
import { valuesOf } from "../../columns/values.js";
import type { JoinSide } from "../../graph/join-plan.js";
import { defineKernel, type TaskContext } from "../../graph/kernel.js";
import { type BroadcastJoinArgs, buildOnce } from "../broadcast-side.js";
import { type Condition, conditionFrom, type JoinArgs } from "../join-args.js";
import { JoinMeter } from "../join-meter.js";
import { aloneIf, isFilter, otherSide } from "../join-type.js";
import { KeylessOutput } from "./keyless-output.js";

export interface NestedLoopArgs extends BroadcastJoinArgs {
  /** For the task that emits them, the broadcast rows that appear alone. It takes every task's matches to know those. */
  alone: { readonly partition: number; readonly isMatched: Uint8Array } | undefined;
}

function broadcastRows(args: BroadcastJoinArgs, task: TaskContext, meter: JoinMeter): unknown[] {
  return buildOnce(args, "all", task, meter, (batches) => joinArrays(Array.from(batches, valuesOf)));
}

/** Broadcast nested loop join. Every worker has the whole of one side, and tries each of its rows against each of the other's. */
export const nestedLoopJoin = defineKernel<NestedLoopArgs, "rows">(
  "nestedLoopJoin",
  "rows",
  function* ({ inputs, args, partition, task }) {
    const { type, build, alone } = args;
    const meter = new JoinMeter(task, args.id);
    const built = broadcastRows(args, task, meter);
    yield* meter.output(everyPair(inputs[0], [rows(built)], otherSide(build), args));
    if (alone?.partition !== partition) return;
    const wanted = aloneIf(type, build) === "matched" ? 1 : 0;
    const out = new KeylessOutput(type, build);
    for (const [row, value] of built.entries()) {
      if (alone.isMatched[row] === wanted && out.add(value, undefined)) yield* meter.output([out.take()]);
    }
    yield* meter.output([out.take()]);
  },
);

/** A pass before the join proper: which broadcast rows does this partition match? */
export const findMatches = defineKernel<BroadcastJoinArgs, "rows">(
  "findMatches",
  "rows",
  function* ({ inputs, args, task }) {
    const built = broadcastRows(args, task, new JoinMeter(task, args.id));
    const accepts = conditionFrom(otherSide(args.build), args.where as Condition);
    const isMatched = new Uint8Array(built.length);
    yield* consume(inputs[0], ({ values }) => {
      for (let row = 0; row < built.length; row++) {
        if (!isMatched[row] && values.some((own) => accepts(own, built[row]))) isMatched[row] = 1;
      }
    });
    yield rows([isMatched]);
  },
);

/** Tries each streamed row against all the held rows, which are read again for each batch. */
export function everyPair(
  streamed: Stream<Rows>,
  held: Iterable<Batch>,
  side: JoinSide,
  { type, where }: JoinArgs,
): Stream {
  const accepts = conditionFrom(side, where as Condition);
  const [alone, emitsMatches] = [aloneIf(type, side), !isFilter(type)];
  const out = new KeylessOutput(type, side, !Array.isArray(held));
  return expand(streamed, function* ({ values }) {
    const hasMatch = new Uint8Array(values.length);
    for (const batch of emitsMatches || alone ? held : []) {
      const partners = valuesOf(batch);
      for (let index = 0; index < values.length; index++) {
        for (let row = 0; row < partners.length && (emitsMatches || !hasMatch[index]); row++) {
          if (!accepts(values[index], partners[row])) continue;
          hasMatch[index] = 1;
          if (emitsMatches && out.add(values[index], partners[row])) yield out.take();
        }
      }
    }
    for (let index = 0; index < values.length; index++) {
      if (alone === (hasMatch[index] ? "matched" : "unmatched")) out.add(values[index], undefined);
    }
    yield out.take();
  });
}

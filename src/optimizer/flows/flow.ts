import { type Demand, demandOfPosition, pairDemand, partial } from "../../columns/demand.js";
import { Snapshot } from "../snapshots.js";
import { type Behaviour, either } from "../summaries/model/survey.js";
import type { Summary, WholeUse } from "../summaries/summary.js";

/** How demand passes through one operation, from the rows that it emits to those that it reads. */
export interface Flow {
  /** Whether the operation itself is pure, whatever feeds it. */
  readonly isPure: boolean;
  /** Of the rows that it emits. */
  readonly behaviour: Behaviour;
  inputDemand(emitted: Demand, input: number): Demand;
  /** What its functions take whole, in terms of one input's rows. */
  wholeUses?(input: number): readonly { readonly demand: Demand; readonly expression: string | undefined }[];
  /** Whether the encoded size of its rows decides something, so that they must be computed as written. */
  readonly measuresRows?: boolean;
  /** Set for a filter that only looks: what it looks at, and the function. */
  readonly test?: { readonly looksAt: Demand; readonly fn: unknown };
}

export interface Operation {
  /** A shipped argument is a {@link Snapshot}. */
  readonly args: Readonly<Record<string, unknown>>;
  readonly inputCount: number;
  /** Of the rows that it reads. */
  readonly behaviour: Behaviour;
  /** Whether those rows have been through a shuffle. */
  readonly followsShuffle: boolean;
}

export type FlowRule = (operation: Operation) => Flow;

/** What a value is, apart from its contents: enough to tell whether it is truthy. */
export const OUTLINE: Demand = partial();

export const firstOf = (pair: Demand): Demand => demandOfPosition(pair, 0);
export const secondOf = (pair: Demand): Demand => demandOfPosition(pair, 1);

/** Keys are hashed, compared and placed, so all of one is always demanded. */
export function keyed(value: Demand): Demand {
  return pairDemand("all", value);
}

/** An operation that calls no function of the user's. */
export function moving(inputDemand: Flow["inputDemand"]): FlowRule {
  return ({ behaviour }) => ({ isPure: true, behaviour, inputDemand });
}

export function summaryOf({ args, behaviour }: Operation, name: string, arity: number): Summary | undefined {
  const fn = args[name];
  return fn instanceof Snapshot ? fn.summary(arity, behaviour) : undefined;
}

/**
 * An operation that calls one function, or none if that is optional.
 * @param ofResult - what is demanded of the function's result
 * @param ofInput - what is demanded of an input, given the demands of the function's arguments
 */
export function calling(
  { behaviour }: Operation,
  summary: Summary | undefined,
  ofResult: (emitted: Demand) => Demand,
  ofInput: (ofArguments: WholeUse["demands"], emitted: Demand, input: number) => Demand,
): Flow {
  return {
    isPure: summary?.isPure ?? true,
    behaviour: either(behaviour, summary?.behaviour ?? behaviour),
    inputDemand: (emitted, input) => ofInput(summary?.demands(ofResult(emitted)) ?? ["none", "none"], emitted, input),
    wholeUses: (input) =>
      summary
        ?.wholeUses()
        .map(({ demands, expression }) => ({ demand: ofInput(demands, "none", input), expression })) ?? [],
  };
}

import type { ArrowFunctionExpression } from "acorn";
import { literal, unsupported } from "../code/emitter.js";
import { branch, type Condition, leave, when } from "../code/flow.js";
import type { Evaluator } from "../syntax/scope.js";
import { itemsOf, newCell, newTuple, readCell, setField, writeCell } from "../values/composites.js";
import { newList } from "../values/lists.js";
import { bound, isNumeric, typeOf } from "../values/primitives.js";
import { constant, isTuple, type List, UNDEFINED, type Value } from "../values/value.js";
import { type AnyArray, appendAll, arrayOf, eachItem, itemAt, lengthOf, listOf, sliceOfArray } from "./array-access.js";
import { binary, booleanOf, isNullish, negated, strictlyEqual, toText, truth } from "./operators.js";

type Method = (evaluator: Evaluator, array: AnyArray, args: readonly Value[]) => Value;

/** A callback may push to the array, but is called only for the items that it had. */
function visit(
  evaluator: Evaluator,
  array: AnyArray,
  [callback, ...rest]: readonly Value[],
  round: (result: Value, item: Value, index: Value, stop: (value: Value) => never) => void,
  whenDone?: () => Value,
): Value {
  const { out } = evaluator;
  if (rest.length > 0 || !isFunction(callback)) unsupported("an array method with no callback, or with a `this`");
  return eachItem(
    out,
    asItIs(evaluator, array),
    (item, index, end) =>
      round(evaluator.call(callback, [item, index, array]), item, index, (value) => leave(out, end, value)),
    whenDone,
  );
}

function isFunction(value: Value | undefined): value is Value {
  return value?.kind === "closure" || (value?.kind === "constant" && typeof value.value === "function");
}

function asItIs({ out }: Evaluator, array: AnyArray): AnyArray {
  return array.kind === "list" ? { ...array, length: out.bind(array.length, "length") } : array;
}

/** A method that stops at the first item for which its callback gives `verdict`. */
function search(verdict: boolean, found: (item: Value, index: Value) => Value, otherwise: Value): Method {
  return (evaluator, array, args) => {
    const { out } = evaluator;
    const stops = (result: Value): Condition => (verdict ? truth(out, result) : negated(truth(out, result)));
    return visit(
      evaluator,
      array,
      args,
      (result, item, index, stop) => when(out, stops(result), () => stop(found(item, index))),
      () => otherwise,
    );
  };
}

function indexOf({ out }: Evaluator, array: AnyArray, args: readonly Value[]): Value {
  if (args.length !== 1) unsupported("a search from a position");
  return eachItem(
    out,
    array,
    (item, index, end) => when(out, strictlyEqual(out, item, args[0]), () => leave(out, end, index)),
    () => constant(-1),
  );
}

function reduce(evaluator: Evaluator, array: AnyArray, [callback, ...start]: readonly Value[]): Value {
  const { out } = evaluator;
  if (!isFunction(callback)) unsupported("reduce with no callback");
  const skipped = start.length > 0 ? 0 : 1;
  if (skipped)
    when(out, strictlyEqual(out, lengthOf(out, array), constant(0)), () => unsupported("reduce of an empty array"));
  const first = start[0] ?? (array.kind === "list" ? array.item("0", false) : itemAt(out, array, constant(0)));
  const total = newCell(out, "total", first);
  eachItem(out, asItIs(evaluator, array), (item, index) => {
    const add = (): Value => {
      writeCell(out, total, evaluator.call(callback, [readCell(out.state, total), item, index, array]));
      return UNDEFINED;
    };
    branch(out, skipped === 0 || truth(out, index), add, () => UNDEFINED);
  });
  return readCell(out.state, total);
}

/** 1 for `(a, b) => a - b`, and -1 for `(a, b) => b - a`. */
function directionOf(comparator: Value | undefined): 1 | -1 {
  const {
    params = [],
    body,
    async,
  } = (comparator?.kind === "closure" ? comparator.tree : {}) as Partial<ArrowFunctionExpression>;
  const sides = body?.type === "BinaryExpression" && body.operator === "-" && !async ? [body.left, body.right] : [];
  const [given, used] = [params, sides].map((nodes) =>
    nodes.map((node) => (node.type === "Identifier" ? node.name : ",")),
  );
  if (given.length !== 2 || given.includes(",") || given[0] === given[1]) unsupported("a sort by a comparator");
  return `${used}` === `${given}` ? 1 : `${used}` === `${given.reverse()}` ? -1 : unsupported("a sort by a comparator");
}

function sort({ out }: Evaluator, array: AnyArray, [comparator]: readonly Value[]): Value {
  const direction = directionOf(comparator);
  const numbers =
    (array as Partial<List>).growth?.numbers() ?? unsupported("a sort of an array that the function did not fill");
  eachItem(out, array, (item) => out.guard(`${strictlyEqual(out, item, item)}`));
  out.line(`numbers.sort(${numbers}, ${(array as List).length}, ${literal(direction)});`, numbers);
  return array;
}

export const ARRAY_METHODS: Readonly<Record<string, Method>> = {
  map(evaluator, array, args) {
    const mapped: Value[] = [];
    const list = array.kind === "list" ? newList(evaluator.out) : undefined;
    visit(evaluator, array, args, (result) => (list ? list.growth.push(result) : mapped.push(result)));
    return list ?? newTuple(evaluator.out, mapped);
  },

  filter(evaluator, array, args) {
    const { out } = evaluator;
    const list = newList(out);
    const keep = (item: Value) => (): Value => {
      list.growth.push(item);
      return UNDEFINED;
    };
    visit(evaluator, array, args, (result, item) => branch(out, truth(out, result), keep(item), () => UNDEFINED));
    return list;
  },

  flatMap(evaluator, array, args) {
    const list = newList(evaluator.out);
    visit(evaluator, array, args, (result) => appendAll(evaluator.out, list, flattened(evaluator, result)));
    return list;
  },

  forEach: (evaluator, array, args) => visit(evaluator, array, args, () => {}),
  some: search(true, () => constant(true), constant(false)),
  every: search(false, () => constant(false), constant(true)),
  find: search(true, (item) => item, UNDEFINED),
  findIndex: search(true, (_, index) => index, constant(-1)),
  indexOf,
  reduce,
  sort,

  includes(evaluator, array, args) {
    const { out } = evaluator;
    // It finds NaN, which indexOf does not.
    if (args.length === 1)
      when(out, negated(strictlyEqual(out, args[0], args[0])), () => unsupported("a search for NaN"));
    return booleanOf(out, truth(out, binary(out, ">=", indexOf(evaluator, array, args), constant(0))));
  },

  at({ out }, array, [index = UNDEFINED]) {
    if (index.kind !== "constant" || typeOf(index) !== "int") unsupported("at with a position that varies");
    return itemAt(out, array, (index.value as number) < 0 ? binary(out, "+", lengthOf(out, array), index) : index);
  },

  slice: ({ out }, array, args) => sliceOfArray(out, array, args.slice(0, 2)),

  toSorted(evaluator, array, args) {
    const copy = newList(evaluator.out);
    appendAll(evaluator.out, copy, array);
    return sort(evaluator, copy, args);
  },

  concat: (evaluator, array, args) =>
    arrayOf(
      evaluator.out,
      [array, ...args].map((part) => ({ spread: flattened(evaluator, part) })),
    ),

  push({ out }, array, args) {
    for (const item of args) {
      if (array.kind === "composite") setField(out, array, String(itemsOf(out.state, array).length), item);
      else (array.growth ?? unsupported("a push to an array that the function did not make")).push(item);
    }
    return array.kind === "list" ? bound(out, "int", array.length) : lengthOf(out, array);
  },

  join({ out }, array, [separator = constant(",")]) {
    if (typeOf(separator) !== "string") unsupported("a separator that is no string");
    const joined = newCell(out, "joined", constant(""));
    eachItem(out, array, (item, index) => {
      const gap = branch(
        out,
        truth(out, index),
        () => separator,
        () => constant(""),
      );
      const text = branch(
        out,
        isNullish(out, item),
        () => constant(""),
        () => toText(out, item),
      );
      writeCell(out, joined, binary(out, "+", binary(out, "+", readCell(out.state, joined), gap), text));
    });
    return readCell(out.state, joined);
  },
};

/** What `concat` and `flatMap` take of a value: the items of an array, and otherwise the value itself. */
function flattened({ out }: Evaluator, value: Value): AnyArray {
  if (value.kind === "list" || isTuple(value)) return value;
  const isSingle = value.kind === "date" || typeOf(value) === "string" || isNumeric(typeOf(value));
  if (isSingle || (value.kind === "composite" && value.prototype === Object.prototype)) return newTuple(out, [value]);
  return value.kind === "constant" && !Array.isArray(value.value)
    ? unsupported("what may be an array")
    : listOf(out, value);
}

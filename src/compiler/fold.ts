import {
  type Column,
  constantColumn,
  nullableColumn,
  objectColumn,
  type Primitive,
  scalarColumn,
  tupleColumn,
} from "../columns/column.js";
import { copyOfZero } from "./built-ins/zero.js";
import { newBlock } from "./code/block.js";
import { Emitter, Unsupported, unsupported } from "./code/emitter.js";
import { path } from "./code/flow.js";
import { type Program, programOf, type Stop } from "./code/program.js";
import { newEvaluator } from "./syntax/evaluator.js";
import { snapshot } from "./values/composites.js";
import { inputColumn } from "./values/input.js";
import { describeLayout, joinLayouts, type Layout, layoutOf, leafTypesOf, leavesOf, valueIn } from "./values/layout.js";
import { identitiesIn } from "./values/lists.js";
import { isNumeric, isPrimitive, typeOf } from "./values/primitives.js";
import { type Constant, constant, MISSING, mayBeOne, newIdentity, type Value } from "./values/value.js";

/** A key's first value goes through `create`, or is added to a copy of `zero`, or with neither is the combiner. */
export interface FoldFunctions {
  readonly create?: unknown;
  readonly zero?: readonly [unknown] | undefined;
  readonly add: unknown;
}

/** Adds the values to the combiners of their ids, of which `count` exist, until one has to run as written. Returns the new count. */
export type FoldLoop = (
  values: Column,
  ids: Int32Array,
  combiners: Float64Array,
  count: number,
  constants: readonly unknown[],
  stop: Stop,
) => number;

export interface CompiledFold {
  readonly program: Program<FoldLoop>;
  /** How a combiner lies in `width` numbers. */
  readonly layout: Layout;
  readonly width: number;
}

const MOST_WIDENINGS = 6;

/**
 * Compiles a fold whose combiners are numbers, or tuples or objects of them, for values of one type. Otherwise it says why not.
 * @param settled the layout of combiners that exist already
 */
export function compileFold(functions: FoldFunctions, values: Column, settled?: Layout): CompiledFold | string {
  let layout = settled;
  try {
    for (let tries = 0; tries < MOST_WIDENINGS; tries++) {
      const out = new Emitter();
      const needed = writeFold(out, functions, values, layout);
      if (layout && describeLayout(needed) === describeLayout(layout)) {
        const outline = {
          parameters: "input, ids, combiners, count",
          before: "i = 0, ",
          head: "for (const end = input.length; i < end; i++)",
          result: "count",
        };
        return { program: programOf(out, outline, 0), layout, width: leafTypesOf(layout).length };
      }
      if (settled) break;
      layout = needed;
    }
  } catch (thrown) {
    return thrown instanceof Unsupported ? thrown.reason : String(thrown);
  }
  return "combiners whose shape changes";
}

/** Writes the loop as if combiners had some layout, and returns the layout that they turn out to need. */
function writeFold(
  out: Emitter,
  { create, zero, add }: FoldFunctions,
  values: Column,
  assumed: Layout | undefined,
): Layout {
  const { call } = newEvaluator(out);
  const input = inputColumn(out, values, "input");
  const width = assumed ? leafTypesOf(assumed).length : 0;
  const at = out.bind(width === 1 ? "ids[i]" : `ids[i] * ${width}`, "at");
  const slotOf = (leaf: number): string => `combiners[${at}${leaf === 0 ? "" : ` + ${leaf}`}]`;
  const layouts = assumed ? [assumed] : [];
  const store = (result: Value): void => {
    const combiner = snapshot(out, out.state, result);
    const identities = identitiesIn(combiner);
    const isAlone = identities.every(
      (each) => !each.isShared && identities.filter((other) => mayBeOne(each, other)).length === 1,
    );
    if (!isAlone) unsupported("a combiner that is held elsewhere too");
    layouts.push(unboxed(layoutOf(combiner)));
    if (!assumed || describeLayout(unboxed(layouts.reduce(joinLayouts))) !== describeLayout(assumed)) return;
    // All are worked out before any is stored, so a row that is given up has changed nothing.
    const leaves = leavesOf(out, assumed, combiner).map((leaf) => out.bind(leaf, "next"));
    for (const [leaf, code] of leaves.entries()) out.line(`${slotOf(leaf)} = ${code};`);
  };
  const [whenTrue, whenFalse] = [newBlock(), newBlock()];
  out.add({ kind: "branch", condition: "ids[i] < count", whenTrue, whenFalse });
  const first = path(out, whenFalse, () => {
    const value = input.read("i");
    store(
      zero ? call(constant(add), [copyOfZero(out, zero[0]), value]) : create ? call(constant(create), [value]) : value,
    );
    out.line("count++;");
  });
  const later =
    assumed &&
    path(out, whenTrue, () => {
      const leaves = leafTypesOf(assumed).map((type, leaf) =>
        out.bind(type === "boolean" ? `${slotOf(leaf)} !== 0` : slotOf(leaf), "total"),
      );
      store(call(constant(add), [thawed(valueIn(out, assumed, leaves)), input.read("i")]));
    });
  if (first ?? later) throw first ?? later;
  return layouts.length > 0 ? unboxed(layouts.reduce(joinLayouts)) : unsupported("a fold that always throws");
}

/** A combiner is the table's alone, so the function may change it. */
function thawed(value: Value): Value {
  if (value.kind === "maybe") thawed(value.present);
  if (value.kind === "composite") for (const cell of value.cells.values()) thawed(cell.initial as Value);
  return "identity" in value ? Object.assign(value, { identity: newIdentity(0) }) : value;
}

/** The same layout with only doubles for leaves. */
function unboxed(layout: Layout): Layout {
  switch (layout.kind) {
    case "row":
      return unboxed(layout.apart());
    case "fixed": {
      const type = typeOf(layout.value);
      if (isNumeric(type)) return { kind: "real", type: "number" };
      return isPrimitive(type) ? layout : unsupported("a combiner that holds an object");
    }
    case "real":
      if (isNumeric(layout.type)) return { kind: "real", type: "number" };
      return layout.type === "boolean" ? layout : unsupported("a combiner that is not made of numbers");
    case "maybe":
      return { ...layout, present: unboxed(layout.present) };
    case "composite":
      return { ...layout, fields: new Map(Array.from(layout.fields, ([name, field]) => [name, unboxed(field)])) };
    case "int64":
    case "date":
      return layout;
    default:
      return unsupported("a combiner that is not made of numbers");
  }
}

/** A run of combiners as a column. */
export function columnOfCombiners(
  { layout, width }: CompiledFold,
  combiners: Float64Array,
  from: number,
  to: number,
): Column {
  const length = to - from;
  let leaves = 0;
  function nextLeaf(): Float64Array {
    const [numbers, leaf] = [new Float64Array(length), leaves++];
    for (let row = 0; row < length; row++) numbers[row] = combiners[(from + row) * width + leaf];
    return numbers;
  }
  function columnOf(part: Layout): Column {
    switch (part.kind) {
      case "fixed":
        return constantColumn((part.value as Constant).value as Primitive, length);
      case "maybe":
        return nullableColumn(
          part.gap === MISSING ? "missing" : `${part.gap}`,
          new Uint8Array(nextLeaf()),
          columnOf(part.present),
        );
      case "composite": {
        const fields = Array.from(part.fields.values(), columnOf);
        return part.prototype === Array.prototype
          ? tupleColumn(fields, length)
          : objectColumn([...part.fields.keys()], fields, length, part.prototype);
      }
      case "real":
        return scalarColumn(part.type === "boolean" ? "boolean" : "number", nextLeaf());
      default:
        return scalarColumn(part.kind === "date" ? "date" : "bigint", nextLeaf());
    }
  }
  return columnOf(layout);
}

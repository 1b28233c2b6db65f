import { classify, type Form } from "../classify.js";
import { Tag, type Values } from "../format.js";
import { binaryTypeOf } from "./binary-columns.js";
import { knownShape, MOST_FIELDS, type Shape, shapeOf } from "./shapes.js";

/** Past this many shapes in a column, further plain objects are taken for dictionaries. */
const MOST_SHAPES = 32;

/** The values of a column that can be stored alike. */
export interface Group {
  readonly index: number;
  readonly form: Form;
  /** For objects and instances. */
  readonly shape: Shape | undefined;
  /** What else the members share: an object's prototype, or a binary value's type. */
  readonly detail: unknown;
  readonly values: unknown[];
}

/** Sorts a column's values into groups, by kind and by shape. */
export class Grouping {
  readonly groups: Group[] = [];
  readonly groupOfValue: number[];
  #byShape: Map<Shape, Group[]> | undefined;
  readonly #shapeless: Group[] = [];
  #lastObjects: Group | undefined;
  readonly #onWideObject: (fields: number) => void;

  /** `onWideObject` hears of each object with so many fields that listing them is real work. */
  constructor(values: Values, onWideObject: (fields: number) => void) {
    this.#onWideObject = onWideObject;
    this.groupOfValue = new Array(values.length);
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      const group = this.#groupOf(value);
      group.values.push(value);
      this.groupOfValue[i] = group.index;
    }
  }

  #groupOf(value: unknown): Group {
    const form = classify(value);
    if (form === Tag.Object || form === Tag.Instance) return this.#groupOfObject(value as object, form);
    return this.#among(this.#shapeless, form, undefined, form === Tag.Binary ? binaryTypeOf(value as object) : 0);
  }

  #groupOfObject(value: object, form: Form): Group {
    const names = Object.keys(value);
    if (names.length > MOST_FIELDS) this.#onWideObject(names.length);
    const prototype = form === Tag.Object ? Object.prototype : Object.getPrototypeOf(value);
    const last = this.#lastObjects;
    if (last !== undefined && last.detail === prototype && last.shape?.hasNames(names)) return last;

    this.#byShape ??= new Map();
    const admitsNewShape = form === Tag.Instance || (this.#byShape.size < MOST_SHAPES && names.length <= MOST_FIELDS);
    const shape = admitsNewShape ? shapeOf(names) : knownShape(names);
    if (shape && admitsNewShape && !this.#byShape.has(shape)) this.#byShape.set(shape, []);
    const alike = shape && this.#byShape.get(shape);
    if (!alike) return this.#among(this.#shapeless, Tag.Dictionary, undefined, 0);
    this.#lastObjects = this.#among(alike, form, shape, prototype);
    return this.#lastObjects;
  }

  #among(candidates: Group[], form: Form, shape: Shape | undefined, detail: unknown): Group {
    for (let i = 0; i < candidates.length; i++) {
      if (candidates[i].form === form && candidates[i].detail === detail) return candidates[i];
    }
    const group: Group = { index: this.groups.length, form, shape, detail, values: [] };
    candidates.push(group);
    this.groups.push(group);
    return group;
  }
}

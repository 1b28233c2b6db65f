import { isObject } from "../../closure/reflection.js";
import { type Emitter, literal, refuseWrite, unsupported } from "../code/emitter.js";
import { branch, eitherWay } from "../code/flow.js";
import type { Evaluator } from "../syntax/scope.js";
import { fieldsOf, isMissing, mayBeMissing, readCell, setField } from "../values/composites.js";
import { checked, isNumeric, operand, present, realCode, typeOf } from "../values/primitives.js";
import {
  type Composite,
  type Constant,
  constant,
  isGap,
  isTuple,
  type Real,
  real,
  UNDEFINED,
  type Value,
} from "../values/value.js";
import { itemAt, lengthOf, listOf } from "./array-access.js";
import {
  capturedItems,
  capturedMember,
  dataEntries,
  dataMember,
  inheritedMember,
  lookupOfCollection,
  lookupOfObject,
  ownCopy,
} from "./captured.js";
import { globalMember } from "./global-objects.js";
import { toText } from "./operators.js";
import { characterAt, lengthOfString } from "./strings.js";
import { mapCoded } from "./tables.js";
import { watch } from "./watch.js";

const INDEX = /^(0|[1-9]\d{0,8})$/;

/** `object[key]`. */
export function readMember(evaluator: Evaluator, given: Value, key: Value): Value {
  const { out } = evaluator;
  if (key.kind === "maybe") return eitherWay(out, key, (each) => readMember(evaluator, given, each));
  const object = present(out, given);
  const name = key.kind === "constant" && typeOf(key) !== "opaque" ? String(key.value) : undefined;
  const index = name === undefined ? indexOf(key) : INDEX.test(name) ? constant(Number(name)) : undefined;
  if (typeOf(object) === "string") {
    if (name === "length") return lengthOfString(out, object);
    return index ? characterAt(out, object, index) : unsupported(`\`${name}\` of a string`);
  }
  if (object.kind === "list" && name && object.members && Object.hasOwn(object.members, name))
    return object.members[name]();
  if (object.kind === "list" || isTuple(object) || (object.kind === "constant" && capturedItems(out, object.value))) {
    if (name === "length") return lengthOf(out, listOf(out, object));
    return index
      ? itemAt(out, listOf(out, object), index)
      : unsupported(`\`${name ?? "a computed member"}\` of an array`);
  }
  if (object.kind === "real" && object.type === "plain") return plainMember(out, object, name, index);
  if (object.kind === "constant" && isObject(object.value)) return constantMember(evaluator, object.value, name, key);
  if (object.kind === "composite" && name !== undefined) return field(evaluator, object, name);
  if (object.kind === "coded" && object.table.known && name !== undefined) {
    return mapCoded(out, object, (entry) =>
      entry === null || entry === undefined ? undefined : dataMember(entry, name),
    ) as Value;
  }
  return unsupported(
    name === undefined ? "a member whose name is computed" : `\`${name}\` of a value that is not known`,
  );
}

function indexOf(key: Value): Value | undefined {
  return key.kind === "int64" ? real("number", key.code) : isNumeric(typeOf(key)) ? key : undefined;
}

function called(evaluator: Evaluator, member: Constant | { readonly getter: Constant }, self: Value): Value {
  return "getter" in member ? evaluator.call(member.getter, [], self) : member;
}

function field(evaluator: Evaluator, object: Composite, name: string): Value {
  const cell = object.cells.get(name);
  const value = cell && readCell(evaluator.out.state, cell);
  if (value && !mayBeMissing(value)) return value;
  const inherited = (): Value => called(evaluator, inheritedMember(object.prototype, name), object);
  if (value?.kind !== "maybe") return inherited();
  if (!(name in object.prototype)) return { ...value, gap: undefined };
  return branch(evaluator.out, value.isGap, inherited, () => value.present);
}

/** What a plain value inherits is a function, which is not plain. */
function plainMember(out: Emitter, object: Real, name: string | undefined, index: Value | undefined): Value {
  if (index) return checked(out, "plain", `${object.code}[${operand(out, index).code}]`);
  if (name === undefined || name === "__proto__") unsupported("a member whose name is computed");
  const member = checked(out, "plain", `${object.code}[${literal(name)}]`);
  const isInherited = [[], "", new Date(0), 0, 0n].some(
    (each) => typeof Reflect.get(Object(each), name) === "function",
  );
  if (isInherited) out.guard(`typeof ${member.code} !== "function"`);
  return member;
}

function constantMember(evaluator: Evaluator, object: object, name: string | undefined, key: Value): Value {
  const { out } = evaluator;
  if (name === undefined) {
    const lookup = lookupOfObject(out, object);
    const text = toText(out, key);
    const code = lookup.find(out, text);
    out.guard(`${code} >= 0 || !(${realCode(out, text)} in ${out.constant(object)})`);
    return lookup.at(out, code);
  }
  const collection = name === "size" ? lookupOfCollection(out, object) : undefined;
  if (collection) return constant(collection.size);
  return globalMember(object, name) ?? called(evaluator, capturedMember(out, object, name), constant(object));
}

/** `object[key] = value`, where the object is a virtual one. */
export function writeMember({ out }: Evaluator, given: Value, key: Value, value: Value): void {
  const object = present(out, given);
  if (object.kind === "constant" || object.kind === "coded") refuseWrite();
  if (object.kind !== "composite") unsupported("a change to an object that the function did not make");
  if (key.kind !== "constant" || typeOf(key) === "opaque") unsupported("a member whose name is computed");
  const name = String(key.value);
  const cell = object.cells.get(name);
  const isOwn = cell !== undefined && !mayBeMissing(readCell(out.state, cell));
  // An inherited one may have a setter, or be read-only.
  if (!isOwn && name in object.prototype) unsupported(`an assignment to the inherited \`${name}\``);
  setField(out, object, name, value);
}

/** What a spread copies. */
export function ownFields(out: Emitter, value: Value): [string, Value][] {
  if (isGap(value) && !isMissing(value)) return [];
  const object = present(out, value);
  if (object.kind === "composite" && !isTuple(object)) return fieldsOf(out.state, object);
  if (object.kind !== "constant" || !isObject(object.value)) unsupported("a spread of a value that is not known");
  const captured = ownCopy(object.value);
  out.assumptions.push(watch(captured));
  return dataEntries(captured).map(([name]) => [name, { ...UNDEFINED, ...capturedMember(out, captured, name) }]);
}

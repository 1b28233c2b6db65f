// The built-in kinds of data, each taken apart and put together again.
import { types } from "node:util";
import { namedKeysOf } from "../../codec/heap/plain.js";
import { KeyMap } from "../../keys/key-map.js";
import { type Handle, reviveHandle } from "../handles.js";
import { type Kind, Obstacle } from "./object-parts.js";

const keys = Reflect.ownKeys;
type AnyMap = Map<unknown, unknown>;

export const OBJECT: Kind<object> = { name: "object", create: () => ({}), keys };

/** Some members of a module or of `process`, over the prototype that the parts give. */
export const MEMBERS: Kind<object> = { ...OBJECT, name: "members" };

export const SYMBOL: Kind = {
  name: "symbol",
  create: ([description, isShared]: [string, boolean]) => (isShared ? Symbol.for(description) : Symbol(description)),
};

export const HANDLE: Kind = {
  name: "handle",
  create: ([kind, id, state]: [string, number, unknown]) => reviveHandle({ kind, id, state } satisfies Handle),
};

const ARRAY: Kind<unknown[]> = {
  name: "array",
  create: () => [],
  contents: (array) => array,
  fill(array, items: unknown[]) {
    for (let index = 0; index < items.length; index++) array[index] = items[index];
  },
  keys: namedKeysOf,
};

/** Its items and its length travel as properties. */
const SPARSE_ARRAY: Kind<unknown[]> = { name: "sparse array", create: () => [], keys };

function entriesOf(map: AnyMap): unknown[] {
  const flat: unknown[] = [];
  Map.prototype.forEach.call(map, (value, key) => flat.push(key, value));
  return flat;
}

function filler(set: (key: unknown, value: unknown) => unknown) {
  return (map: AnyMap, flat: unknown[]) => {
    for (let index = 0; index < flat.length; index += 2) set.call(map, flat[index], flat[index + 1]);
  };
}

const MAP: Kind<AnyMap> = {
  name: "map",
  create: () => new Map(),
  contents: entriesOf,
  fill: filler(Map.prototype.set),
  keys,
};

const KEY_MAP: Kind<AnyMap> = {
  ...MAP,
  name: "key map",
  create: () => new KeyMap(),
  fill: filler(KeyMap.prototype.set),
  fillsLast: true,
};

const SET: Kind<Set<unknown>> = {
  name: "set",
  create: () => new Set(),
  contents: (set) => [...Set.prototype.values.call(set)],
  fill(set, items: unknown[]) {
    for (const item of items) Set.prototype.add.call(set, item);
  },
  keys,
};

const DATE: Kind<Date> = {
  name: "date",
  create: () => new Date(0),
  contents: (date) => [Date.prototype.getTime.call(date)],
  fill: (date, [time]: [number]) => void Date.prototype.setTime.call(date, time),
  keys,
};

const REGEXP: Kind<RegExp> = {
  name: "regexp",
  create: ([source, flags, lastIndex]: [string, string, number]) =>
    Object.assign(new RegExp(source, flags), { lastIndex }),
  keys: (regexp) => keys(regexp).filter((key) => key !== "lastIndex"),
};

const ERROR: Kind<Error> = {
  name: "error",
  create() {
    const error = new Error();
    delete error.stack;
    return error;
  },
  keys,
};

const BOXED: Kind = { name: "boxed", create: ([primitive]: [unknown]) => Object(primitive) };

/** Raw bytes in a head. The tape keeps them whole. */
export class Bytes {
  readonly view: Uint8Array;

  constructor(value: ArrayBufferView | ArrayBuffer) {
    this.view = ArrayBuffer.isView(value)
      ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      : new Uint8Array(value);
  }
}

export const BINARY: Kind<ArrayBufferView | ArrayBuffer> = {
  name: "binary",
  create([type, bytes]: [string, Uint8Array]) {
    const { buffer } = new Uint8Array(bytes);
    return type === "ArrayBuffer" ? buffer : new (Reflect.get(globalThis, type))(buffer);
  },
  keys: (value) => (types.isTypedArray(value) ? namedKeysOf(value) : keys(value)),
};

const URL_KIND: Kind<URL> = {
  name: "url",
  create: ([href]: [string]) => new URL(href),
  contents: (url) => [url.href],
  keys: Object.keys,
};

const SEARCH_PARAMS: Kind<URLSearchParams> = {
  name: "search params",
  create: ([text]: [string]) => new URLSearchParams(text),
  contents: (parameters) => [parameters.toString()],
  keys: Object.keys,
};

/** Objects that are no more than the arguments they were made with. */
const CONFIGURED: Kind = {
  name: "configured",
  create: ([type, json]: [new (...values: unknown[]) => unknown, string]) => new type(...JSON.parse(json)),
};

export const DATA_KINDS: readonly Kind[] = [
  ...[OBJECT, MEMBERS, SYMBOL, HANDLE, ARRAY, SPARSE_ARRAY, MAP, KEY_MAP, SET, DATE, REGEXP, ERROR, BOXED, BINARY],
  ...[URL_KIND, SEARCH_PARAMS, CONFIGURED],
];

export interface Data {
  readonly kind: Kind;
  readonly head?: unknown[];
  /** The prototype that the kind gives it. */
  readonly natural: object;
}

export function arrayKindOf(array: unknown[]): Kind {
  for (let index = 0; index < array.length; index++) {
    if (array[index] === undefined && !(index in array)) return SPARSE_ARRAY;
  }
  return ARRAY;
}

/** The kind of an object that has built-in state which we can copy. */
export function dataOf(value: object, prototype: object | null): Data | undefined {
  if (Array.isArray(value)) return { kind: arrayKindOf(value), natural: Array.prototype };
  if (value instanceof KeyMap) return { kind: KEY_MAP, natural: KeyMap.prototype };
  if (types.isMap(value)) return { kind: MAP, natural: Map.prototype };
  if (types.isSet(value)) return { kind: SET, natural: Set.prototype };
  if (types.isDate(value)) return { kind: DATE, natural: Date.prototype };
  if (types.isNativeError(value)) return { kind: ERROR, natural: Error.prototype };
  if (types.isRegExp(value)) {
    return { kind: REGEXP, head: [value.source, value.flags, value.lastIndex], natural: RegExp.prototype };
  }
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return binaryOf(value);
  if (types.isBoxedPrimitive(value)) return { kind: BOXED, head: [value.valueOf()], natural: prototype as object };
  if (value instanceof URL) return { kind: URL_KIND, head: [value.href], natural: URL.prototype };
  if (value instanceof URLSearchParams) {
    return { kind: SEARCH_PARAMS, head: [value.toString()], natural: URLSearchParams.prototype };
  }
  const [type, ...values] = configurationOf(value) ?? [];
  return type && { kind: CONFIGURED, head: [type, JSON.stringify(values)], natural: type.prototype };
}

function binaryOf(value: ArrayBufferView | ArrayBufferLike): Data {
  if (types.isSharedArrayBuffer(ArrayBuffer.isView(value) ? value.buffer : value)) {
    throw new Obstacle("is shared memory, which a copy would not share");
  }
  const type = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return {
    kind: BINARY,
    head: [type, new Bytes(value as ArrayBuffer)],
    natural: Reflect.get(globalThis, type).prototype,
  };
}

type Configurable = new (...values: never[]) => object;

function configurationOf(value: object): [Configurable, ...unknown[]] | undefined {
  if (value instanceof TextEncoder) return [TextEncoder];
  if (value instanceof TextDecoder)
    return [TextDecoder, value.encoding, { fatal: value.fatal, ignoreBOM: value.ignoreBOM }];
  if (value instanceof Intl.Locale) return [Intl.Locale, value.toString()];
  if (!("resolvedOptions" in value)) return undefined;
  const type = Object.getOwnPropertyNames(Intl)
    .map((name) => Reflect.get(Intl, name))
    .find((each) => each.prototype && value instanceof each);
  if (!type) return undefined;
  const { locale, hour12, ...options } = type.prototype.resolvedOptions.call(value);
  if (value instanceof Intl.DateTimeFormat) {
    // Resolved options do not always lead back to the same pattern.
    const sample = Date.UTC(2001, 1, 3, 4, 5, 6);
    if (new type(locale, options).format(sample) !== value.format(sample)) {
      throw new Obstacle("is a date format that its options do not reproduce");
    }
  }
  return [type, locale, options];
}

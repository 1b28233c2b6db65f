import fc from "fast-check";
import Immutable from "immutable";

/** Equal by id alone, with a hash that collides. */
export class Id {
  constructor(id) {
    this.id = id;
  }
  equals(other) {
    return other instanceof Id && other.id === this.id;
  }
  hashCode() {
    return this.id % 2;
  }
}

const Pair = Immutable.Record({ a: null, b: null });

// Each group holds spellings of one key, and no two groups are equal.
const SPELLINGS = [
  [null],
  [undefined],
  [true],
  [false],
  [0, -0, 0n],
  [1, 1n],
  [-(2 ** 31), -(2n ** 31n)],
  [2 ** 31, 2n ** 31n],
  [2 ** 53, 2n ** 53n],
  [2n ** 53n + 1n],
  [2 ** 100, 2n ** 100n],
  [10n ** 400n],
  [0.5],
  [NaN, new Float64Array(new BigInt64Array([-1n]).buffer)[0]],
  [Infinity],
  ...["", "\0", "a", "a\0", "1", "Aa", "BB", "ÿ", "Ā", "twelve chars", "twelve chars!"].map((text) => [text]),
  [new Date(1), new Date(1)],
  [new Date(NaN), new Date(NaN)],
  [Buffer.of(1), Uint8Array.of(1)],
  ...[1, 2, 3].map((id) => [new Id(id), new Id(id)]),
];

const fieldsOf = (parts) => parts.map((part, i) => ["ba"[i], part]);

// A second builder spells the same key another way.
const CONTAINERS = [
  [(parts) => parts],
  [(parts) => Object.fromEntries(fieldsOf(parts)), (parts) => Object.fromEntries(fieldsOf(parts).reverse())],
  [(parts) => Immutable.List(parts)],
  [(parts) => Immutable.Map(fieldsOf(parts)), (parts) => Immutable.Map(fieldsOf(parts).reverse())],
  [(parts) => Immutable.OrderedMap(fieldsOf(parts))],
  [(parts) => Immutable.Set(fieldsOf(parts)), (parts) => Immutable.Set(fieldsOf(parts).reverse())],
  [(parts) => Pair({ a: parts })],
];

/** Two spellings of one key, and a name that only equal keys share. */
export const twins = fc.letrec((tie) => ({
  key: fc.oneof({ maxDepth: 2 }, tie("leaf"), tie("container")),
  leaf: fc.tuple(fc.nat(SPELLINGS.length - 1), fc.nat(), fc.nat()).map(([group, i, j]) => {
    const spellings = SPELLINGS[group];
    return { name: `${group}`, one: spellings[i % spellings.length], other: spellings[j % spellings.length] };
  }),
  container: fc.tuple(fc.nat(CONTAINERS.length - 1), fc.array(tie("key"), { maxLength: 2 })).map(([kind, parts]) => ({
    name: `${kind}(${parts.map((part) => part.name)})`,
    one: CONTAINERS[kind][0](parts.map((part) => part.one)),
    other: CONTAINERS[kind].at(-1)(parts.map((part) => part.other)),
  })),
})).key;

// The methods of arrays, which iterators share. A receiver that is a part may also be text, a map or a set.
import { change, childOf, iterate, reorder, see, write } from "../model/heap.js";
import { consume, keepUntracked } from "../model/release.js";
import type { Site } from "../model/run.js";
import { Arguments, Cell, ITEM, SOME_NUMBER, SOME_VALUE, type Value, type Values } from "../model/values.js";
import { computesValue, type Model, named } from "./model.js";

function visit(site: Site, self: Values, args: Arguments): Values {
  return site.call(args.at(0), args.at(1), new Arguments([iterate(site, self), [SOME_NUMBER], self]));
}

function arrayOf(site: Site, items: Values): Values {
  return [site.make("array", items)];
}

/** Each value may be an array, which gives its items, or anything else, which stays. */
function flattened(site: Site, values: Values): Values {
  see(values);
  return site.each(values, (value) => {
    if (value.kind === "part") return [value, childOf(site, value, ITEM)];
    const isArray =
      value.kind === "made" ? value.shape !== "object" : value.kind === "captured" && Array.isArray(value.value);
    if (!isArray) return [value];
    return value.kind === "made" && value.shape !== "array"
      ? [value, ...iterate(site, [value])]
      : iterate(site, [value]);
  });
}

function mayBeText(self: Values): boolean {
  return self.some((value) => value.kind === "part" || value.kind === "constant");
}

function sorted(site: Site, self: Values, args: Arguments): Values {
  const items = iterate(site, self);
  const comparators = args.at(0);
  see(items);
  const mayBeDefault =
    comparators.length === 0 || comparators.some(({ kind }) => kind !== "closure" && kind !== "captured");
  if (mayBeDefault) consume(site, items);
  consume(site, site.call(comparators, [], new Arguments([items, items])));
  return items;
}

function insert(site: Site, self: Values, values: Values): void {
  write(
    site,
    self.filter(({ kind }) => kind !== "part"),
    ITEM,
    values,
  );
  // Nothing that was there is replaced, so none of that is demanded.
  const parts = self.filter(({ kind }) => kind === "part");
  change(site, parts);
  if (parts.length > 0) keepUntracked(site, values);
}

const copying: Model = (site, self, args) => {
  consume(site, args.from(0));
  const items = iterate(site, self);
  if (!mayBeText(self)) return arrayOf(site, items);
  return [...arrayOf(site, items), SOME_VALUE];
};

function searching(result: Value): Model {
  return (site, self, args) => {
    see(iterate(site, self));
    consume(site, args.from(0));
    return [result];
  };
}

const folding: Model = (site, self, args) => {
  const total = site.once("total", () => new Cell());
  const items = iterate(site, self);
  site.add(total, args.listed.length > 1 ? args.at(1) : [...items, ...args.rest]);
  site.add(total, site.call(args.at(0), [], new Arguments([total.values, items, [SOME_NUMBER], self])));
  return total.values;
};

export const ARRAY_METHODS: Readonly<Record<string, Model>> = {
  map: (site, self, args) => arrayOf(site, visit(site, self, args)),
  flatMap: (site, self, args) => arrayOf(site, flattened(site, visit(site, self, args))),
  filter(site, self, args) {
    see(visit(site, self, args));
    return arrayOf(site, iterate(site, self));
  },
  ...named("find findLast", (site, self, args) => {
    see(visit(site, self, args));
    return iterate(site, self);
  }),
  ...named("findIndex findLastIndex", (site, self, args) => {
    see(visit(site, self, args));
    return [SOME_NUMBER];
  }),
  ...named("some every", (site, self, args) => {
    see(visit(site, self, args));
    return [SOME_VALUE];
  }),
  ...named("reduce reduceRight", folding),
  ...named("slice toReversed toArray take drop", copying),
  at(site, self, args) {
    consume(site, args.from(0));
    return iterate(site, self);
  },
  flat(site, self, args) {
    if (!args.reaches(0)) return arrayOf(site, flattened(site, iterate(site, self)));
    keepUntracked(site, [...self, ...args.from(0)]);
    return [SOME_VALUE];
  },
  concat(site, self, args) {
    if (mayBeText(self)) consume(site, args.from(0));
    const items = [...iterate(site, self), ...flattened(site, args.from(0))];
    return mayBeText(self) ? [...arrayOf(site, items), SOME_VALUE] : arrayOf(site, items);
  },
  ...named("indexOf lastIndexOf", searching(SOME_NUMBER)),
  includes: searching(SOME_VALUE),
  join: (site, self, args) => computesValue(site, iterate(site, self), args),
  toSorted: (site, self, args) => arrayOf(site, sorted(site, self, args)),
  sort(site, self, args) {
    sorted(site, self, args);
    reorder(site, self);
    return self;
  },
  reverse(site, self) {
    reorder(site, self);
    return self;
  },
  push(site, self, args) {
    insert(site, self, args.from(0));
    return [SOME_NUMBER];
  },
  pop(site, self) {
    change(site, self);
    return iterate(site, self);
  },
  shift(site, self) {
    reorder(site, self);
    return iterate(site, self);
  },
  unshift(site, self, args) {
    reorder(site, self);
    insert(site, self, args.from(0));
    return [SOME_NUMBER];
  },
  splice(site, self, args) {
    consume(site, [...args.at(0), ...args.at(1)]);
    reorder(site, self);
    insert(site, self, args.from(2));
    return arrayOf(site, iterate(site, self));
  },
  fill(site, self, args) {
    consume(site, args.from(1));
    write(site, self, ITEM, args.at(0));
    return self;
  },
  next(site, self, args) {
    keepUntracked(site, args.from(0));
    const step = site.make("object");
    site.add(step.field("value"), iterate(site, self));
    site.add(step.field("done"), [SOME_VALUE]);
    return [step];
  },
};

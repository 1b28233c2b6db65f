import { expect, test } from "vitest";
import { copyValue } from "../../src/codec/heap/copy.js";
import { localClasses } from "./classes.js";

class Bag {
  items = [];
}

const makeZero = () => ({
  list: [[]],
  set: new Set([[]]),
  map: new Map([["a", []]]),
  bag: new Bag(),
  bytes: new Uint8Array(1),
  date: new Date(0),
});

test("changing a copy at any depth leaves the original alone", () => {
  const zero = makeZero();
  const copy = copyValue(zero, localClasses());
  expect(copy).toStrictEqual(zero);
  for (const list of [copy.list[0], ...copy.set, copy.map.get("a"), copy.bag.items]) list.push(1);
  copy.bytes[0] = 1;
  copy.date.setTime(1);
  expect(zero).toStrictEqual(makeZero());
});

import { Node } from "acorn";
import { Record } from "immutable";
import { expect, test } from "vitest";
import { capture } from "../../src/closure/capture.js";
import { classTable, definitionOf, learnClasses } from "../../src/closure/classes.js";
import { registerOwnExports } from "../../src/closure/handles.js";
import { revive } from "../../src/closure/revive.js";
import { startWorker } from "./remote.js";

const { run, send } = startWorker();
const other = startWorker();
const withRowOf = (type) => ({ definitions: [definitionOf(classTable.tokenOf(type.prototype))] });

test("inheritance, private members, computed keys and mixins", async () => {
  const key = Symbol("key");
  const named = (Base) =>
    class extends Base {
      describe() {
        return `named ${super.describe()}`;
      }
    };
  class Shape {
    describe() {
      return "shape";
    }
  }
  class Square extends named(Shape) {
    static #unit = "cm";
    #side;
    [key] = "field";
    constructor(side) {
      super();
      this.#side = side;
    }
    get area() {
      return this.#side ** 2 + Square.#unit;
    }
    *[Symbol.iterator]() {
      yield this[key];
    }
    static unit() {
      return Square.#unit;
    }
  }
  Object.assign(Square.prototype, { mixed: () => "mixed" });
  const use = () => {
    const square = new Square(3);
    return [square.area, square.describe(), square instanceof Shape, ...square, square.mixed(), Square.name];
  };
  expect(await run(use)).toEqual(use());
  expect(await other.run(Square.unit)).toBe("cm");
});

test("static fields and blocks do not run again", async () => {
  let runs = 0;
  // biome-ignore lint/complexity/noStaticOnlyClass: the case under test
  class Once {
    static id = ++runs;
    static self = new Once();
    static {
      Once.more = ++runs;
    }
  }
  expect(await run(() => [Once.id, Once.more, Once.self instanceof Once])).toEqual([1, 2, true]);
});

test("old-style constructors, and subclasses of built-ins", async () => {
  function Animal(name) {
    this.name = name;
  }
  Animal.prototype = {
    speak() {
      return this.name;
    },
  };
  function Dog(name) {
    Animal.call(this, name);
  }
  Dog.prototype = Object.create(Animal.prototype);
  class Tally extends Map {
    total() {
      return [...this.values()].reduce((a, b) => a + b);
    }
  }
  class Failure extends Error {}
  class Row extends Array {}
  const [dog, tally, failure, row] = [new Dog("Rex"), new Tally([["a", 2]]), new Failure("no"), Row.of(1)];
  const use = () => [dog.speak(), dog instanceof Dog, tally.total(), failure instanceof Failure, row instanceof Row];
  expect(await run(use)).toEqual(["Rex", true, 2, true, true]);
  expect(await run((each) => each instanceof Animal, withRowOf(Dog))).toBe(true);
});

test("a worker has one class, which a later capture brings up to date", async () => {
  let rate = 1;
  class Price {
    static currency = "EUR";
    text() {
      return rate + Price.currency;
    }
  }
  const use = (row) => [row instanceof Price, row.text()];
  expect(await run(use, withRowOf(Price))).toEqual([true, "1EUR"]);
  rate = 2;
  Price.currency = "USD";
  expect(await run(use, withRowOf(Price))).toEqual([true, "2USD"]);
});

test("the driver gets its own classes back", async () => {
  class Point {}
  const Pair = Record({ a: 1 });
  expect((await revive(capture({ Point }).bytes)).value.Point).toBe(Point);
  for (const type of [Point, Pair, Node]) {
    const definition = await run(() => Object.create(type.prototype), { givesRow: true });
    await learnClasses([definition]);
    expect(classTable.prototypeOf(definition.token)).toBe(type.prototype);
    expect(await other.run((row) => row instanceof type, { definitions: [definition] })).toBe(true);
  }
});

test("a class declared in a task has the same token in every worker", async () => {
  class Base {}
  const make = () => {
    const answer = 42;
    return new (class Local extends Base {
      answer() {
        return answer;
      }
    })();
  };
  const [first, second] = [await run(make, { givesRow: true }), await other.run(make, { givesRow: true })];
  expect(second.token).toBe(first.token);
  await learnClasses([first]);
  const row = Object.create(classTable.prototypeOf(first.token));
  expect([row.answer(), row instanceof Base]).toEqual([42, true]);
  expect(await run(() => row.answer())).toBe(42);
});

test("rows of a class that cannot travel can be read, until that part of it is used", async () => {
  let nextId = 0;
  class Ticket {
    id = nextId++;
    kind() {
      return "ticket";
    }
  }
  expect(classTable.prototypeOf(classTable.tokenOf(Ticket.prototype))).toBe(Ticket.prototype);
  expect(await run((row) => row.kind(), withRowOf(Ticket))).toBe("ticket");
  await expect(run((row) => new row.constructor(), withRowOf(Ticket))).rejects.toThrow(/nextId.*accumulator/);
});

test("a write by a row's method is found", async () => {
  const log = [];
  const note = (list) => list.push(1);
  class Noisy {
    touch() {
      note(log);
    }
  }
  expect((await send((row) => row.touch(), withRowOf(Noisy))).write).toBe("log");
});

test("classes with hidden state are refused by name", () => {
  class Account {
    #balance = 0;
    balance() {
      return this.#balance;
    }
  }
  class Savings extends Account {}
  expect(() => classTable.tokenOf(Savings.prototype)).toThrow(/Savings.*#balance/);
  expect(() => classTable.tokenOf(WeakMap.prototype)).toThrow(/WeakMap/);
  expect(() => classTable.tokenOf(Promise.prototype)).toThrow(/Promise/);
});

test("our own exports travel by name", async () => {
  const socketLike = new WeakMap();
  class Own {
    state = () => socketLike;
  }
  registerOwnExports({ Own });
  expect((await revive(capture(() => Own).bytes)).value()).toBe(Own);
});

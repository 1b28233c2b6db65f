import { Context, RangePartitioner } from "rdd-ts";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";

const sc = new Context({ master: "local[2]", strictClosures: true });
const lenient = new Context({ master: "local[2]" });
afterAll(() => Promise.all([sc.stop(), lenient.stop()]));
afterEach(() => vi.restoreAllMocks());

const mapped = (fn) => sc.parallelize([1, 2], 2).map(fn).collect();

describe("an arrow's this travels", () => {
  test("without the members that it does not use", async () => {
    class Scorer {
      context = sc;
      weight = 3;
      get bonus() {
        return this.weight + 1;
      }
      score(n) {
        return n * this.weight + this.bonus;
      }
      field = (n) => this.score(n);
    }
    const scorer = new Scorer();
    expect(await mapped(scorer.field)).toEqual([7, 10]);
  });

  test("whatever its parameters are, and without running any of it", async () => {
    let calls = 0;
    const count = {
      get once() {
        return calls++;
      },
    };
    const owner = {
      step: 10,
      patterns() {
        return ({ a: [first] }, second = count.once) => first + second + this.step;
      },
      waits() {
        return async (n) => (await n) + this.step;
      },
    };
    expect(() => sc.parallelize([{ a: [1] }]).map(owner.patterns())).toThrow("`calls`");
    expect(calls).toBe(0);
    expect(await sc.parallelize([1]).mapAsync(owner.waits()).collect()).toEqual([11]);
  });

  test("with #private fields and methods", async () => {
    class Base {
      #rate;
      constructor({ rate }) {
        this.#rate = rate;
      }
      get rate() {
        return this.#rate;
      }
    }
    class Tax extends Base {
      #extra = [this.rate.toFixed(0).length];
      #on(n) {
        return n * this.rate + this.#extra[0];
      }
      fn() {
        return (n) => this.#on(n) + this.#extra.length;
      }
    }
    const tax = new Tax({ rate: 10 });
    expect(await mapped(tax.fn())).toEqual([13, 23]);
    expect(await mapped((n) => n * tax.rate + Number(tax instanceof Tax))).toEqual([11, 21]);
  });
});

test("a RangePartitioner travels, even before it has bounds", async () => {
  const pairs = sc.parallelize(
    [40, 10, 30, 20].map((key) => [key, 0]),
    2,
  );
  const ranges = new RangePartitioner(2, pairs);
  const places = pairs.partitionBy(ranges).map(([key]) => `${key} ${ranges.getPartition(key)}`);
  expect(await places.collect()).toEqual(["10 0", "20 0", "40 1", "30 1"]);
});

describe("identity", () => {
  const Colour = Object.freeze({ RED: Object.freeze({ name: "red" }), BLUE: Object.freeze({ name: "blue" }) });

  test("holds from one operator to the next", async () => {
    const [NONE, OTHER] = [{}, {}];
    const marked = sc.parallelize([1, 2, 3]).map((n) => [NONE, OTHER, Colour.RED][n - 1]);
    const found = marked.map((each) => [each === NONE, OTHER !== each, [Colour.RED].includes(each)].join());
    expect(await found.collect()).toEqual(["true,true,false", "false,false,false", "false,true,true"]);
  });

  test("holds against the constants in parallelized rows", async () => {
    const rows = sc.parallelize([{ colour: Colour.RED }, { colour: Colour.BLUE }], 2);
    expect(await rows.map(({ colour }) => colour === Colour.RED).collect()).toEqual([true, false]);
  });

  test("that a shuffle has lost is an error", async () => {
    const shuffled = sc
      .parallelize([1])
      .map(() => Colour.RED)
      .repartition(2);
    await expect(shuffled.filter((each) => each === Colour.RED).count()).rejects.toThrow(/`Colour.RED` by identity/);
  });
});

describe("a hidden write", () => {
  class Tally {
    #total = 0;
    next(n) {
      this.#total += n;
      return this.#total;
    }
  }

  test("has its stage run again on the driver, with one warning", async () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const [tally, seen] = [new Tally(), lenient.accumulator(0)];
    const totals = lenient.parallelize([1, 2, 3, 4], 2).map((n) => {
      seen.add(1);
      return [0, tally.next(n)];
    });
    expect(await totals.groupByKey().values().collect()).toEqual([[1, 3, 6, 10]]);
    expect(seen.value).toBe(4);
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/map at .*ordinary.test.ts:\d+ runs on the driver.*`tally`/)],
    ]);
  });

  test("in a stream gives each row once", async () => {
    vi.spyOn(console, "warn").mockImplementation(() => {});
    const tally = new Tally();
    const rows = [];
    const totals = lenient.range(0, 24, 1, 12).map((n) => (n < 20 ? 0 : tally.next(n)));
    for await (const row of totals.toLocalIterator()) rows.push(row);
    expect(rows).toEqual([...new Array(20).fill(0), 20, 41, 63, 86]);
  });

  test("is no fault in a coverage counter", async () => {
    const counts = { s: [0] };
    const cov_1a2b = () => counts;
    expect(await mapped((n) => n + 0 * cov_1a2b().s[0]++)).toEqual([1, 2]);
  });
});

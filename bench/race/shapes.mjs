// Jobs on other row shapes, on rdd-ts. Each resolves to a checksum.
import { countFasterThanUsual, post, reach, sale, shapeSizes, trip } from "./shape-rows.mjs";

const PARTS = 8;
const add = (a, b) => a + b;

export function shapeJobs(sc, dir, scale) {
  const { sales, trips, posts } = shapeSizes(scale);
  const generate = (count, row) => sc.range(0, count, 1, PARTS).map(row);

  return {
    tupleKeys: () =>
      generate(sales, sale)
        .map(({ region, shop, day, cents }) => [[region, shop, day], cents])
        .reduceByKey(add, PARTS)
        .map(([[, , day], cents]) => (day + cents) % 1000)
        .reduce(add),

    instances: () =>
      generate(trips, trip)
        .keyBy((each) => each.driver)
        .groupByKey(PARTS)
        .map(([, group]) => countFasterThanUsual(group))
        .reduce(add),

    nested: () =>
      generate(posts, post)
        .keyBy((each) => each.author.id)
        .groupByKey(PARTS)
        .map(([, group]) => reach(group))
        .reduce(add),

    longStrings: () =>
      sc
        .textFile(`${dir}/messages.txt`, PARTS)
        .map((message) => [message, 1])
        .reduceByKey(add, PARTS)
        .map(([message, copies]) => message.length * copies ** 2)
        .reduce(add),
  };
}

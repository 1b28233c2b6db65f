// The race's jobs on rdd-ts, written as a user would write them. Each resolves to a checksum.
const PARTS = 8;
const add = (a, b) => a + b;
const sumOfSquares = (counts) => counts.map(([, n]) => (n % 1000) ** 2).reduce(add);
const checksum = (totals) => totals.reduce((sum, [name, cents]) => sum + name.length * cents, 0);

export function jobs({ HashPartitioner }, sc, dir, scale) {
  const keys = Math.round(1_000_000 * scale);
  const lines = (name) => sc.textFile(`${dir}/${name}`, PARTS);
  const fields = (name) => lines(name).map((line) => line.split(","));
  const spread = (partitions) =>
    sc
      .range(0, 5 * keys, 1, partitions)
      .map((i) => [(i * i) % 15_485_863, i % 1000])
      .partitionBy(new HashPartitioner(partitions))
      .values()
      .sum();

  return {
    empty: () => sc.parallelize([], PARTS).count(),
    spread8: () => spread(8),
    spread1000: () => spread(1000),

    tiny: () =>
      sc
        .parallelize([1, 2, 3, 4], 2)
        .map((n) => [n % 2, n])
        .reduceByKey(add)
        .count(),

    wordCount: () =>
      sumOfSquares(
        lines("words.txt")
          .flatMap((line) => line.split(" "))
          .map((word) => [word, 1])
          .reduceByKey(add, PARTS),
      ),

    reduce: () =>
      sumOfSquares(
        sc
          .range(0, 20 * keys, 1, PARTS)
          .map((i) => [((i * i) % 15_485_863) % keys, 1])
          .reduceByKey(add, PARTS),
      ),

    async join() {
      const orders = fields("orders.csv").map((f) => [Number(f[1]), { id: f[0], cents: Number(f[3]) }]);
      const users = fields("users.csv").map((f) => [Number(f[0]), { name: f[1], country: f[2] }]);
      const spent = orders.join(users, PARTS).map(([, [order, user]]) => [user.country, order.cents]);
      return checksum(await spent.reduceByKey(add, PARTS).collect());
    },

    async broadcastJoin() {
      const kinds = sc.broadcast(
        await fields("products.csv")
          .map((f) => [Number(f[0]), f[1]])
          .collectAsMap(),
      );
      const spent = fields("orders.csv").mapPartitions(function* (rows) {
        const kindOf = kinds.value;
        for (const f of rows) yield [kindOf.get(Number(f[2])), Number(f[3])];
      });
      return checksum(await spent.reduceByKey(add, PARTS).collect());
    },

    sort: () =>
      fields("orders.csv")
        .map((f) => [f[0], Number(f[3])])
        .sortByKey({ numPartitions: PARTS })
        .mapPartitions((rows) => {
          let previous = "";
          let total = 0;
          for (const [id, cents] of rows) {
            if (id >= previous) total += cents;
            previous = id;
          }
          return [total];
        })
        .reduce(add),

    visits: () =>
      lines("events.jsonl")
        .map((line) => JSON.parse(line))
        .map((event) => [event.user, event])
        .groupByKey(PARTS)
        .map(([, events]) => {
          const times = events.map((event) => event.at).sort((a, b) => a - b);
          return times.filter((at, i) => i === 0 || at - times[i - 1] > 1800).length;
        })
        .reduce(add),

    async pageRank() {
      const byPage = new HashPartitioner(PARTS);
      const links = lines("links.txt")
        .map((line) => line.split(" ").map(Number))
        .groupByKey(byPage)
        .cache();
      let ranks = links.mapValues(() => 1);
      for (let round = 0; round < 10; round++) {
        ranks = links
          .join(ranks)
          .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
          .reduceByKey(add, byPage)
          .mapValues((sum) => 0.15 + 0.85 * sum);
      }
      const total = await ranks.values().reduce(add);
      await links.unpersist();
      return Math.round(total);
    },
  };
}

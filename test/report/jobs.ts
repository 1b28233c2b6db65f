import { type Context, HashPartitioner } from "rdd-ts";

export const add = (a, b) => a + b;

/** Text that would do harm if a page, a diagram or a terminal took it for anything else. */
export const HOSTILE = [
  '</text><script>alert(1)</script><img src="x.png">',
  '" onload="alert(1)',
  "&lt;b&gt; '`x` #quot;",
  '"] --> x; end %% **b** $$x$$ fa:fa-car',
  "direction LR\n\u001b[2J\u202eclick n0",
];

/** As it should be written: the links are partitioned and cached, and each round shuffles once. */
export function pageRank(sc: Context, rounds: number, pages = 2000) {
  const byPage = new HashPartitioner(4);
  const links = sc
    .range(0, pages, 1, 4)
    .map((page) => [page, [(page * 7 + 1) % pages, (page * 13 + 5) % pages, (page + 1) % pages]])
    .partitionBy(byPage)
    .setName("links")
    .cache();
  let ranks = links.mapValues(() => 1);
  for (let round = 0; round < rounds; round++) {
    ranks = links
      .join(ranks)
      .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
      .reduceByKey(add, byPage)
      .mapValues((sum) => 0.15 + 0.85 * sum);
  }
  return ranks;
}

export function ordersAndUsers(sc: Context, orderCount = 40_000, userCount = 100) {
  const orders = sc.range(0, orderCount, 1, 4).map((n) => [n % userCount, `order ${n}`]);
  const users = sc.range(0, userCount, 1, 2).map((id) => [id, `user ${id}`]);
  return { orders, users };
}

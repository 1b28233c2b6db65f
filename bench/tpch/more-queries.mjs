// Seven more of TPC-H's queries, each in a style of its own, so that no rule can suit only one way of writing.

class Sale {
  constructor(line, part) {
    this.price = line.l_extendedprice;
    this.discount = line.l_discount;
    this.type = part.p_type;
  }

  get revenue() {
    return this.price * (1 - this.discount);
  }

  isPromotion() {
    return this.type.startsWith("PROMO");
  }
}

function within(date, from, to) {
  const time = date.getTime();
  return time >= Date.parse(from) && time < Date.parse(to);
}

export const moreQueries = {
  // A semi join, and an action that counts.
  q4: {
    sql: `select o_orderpriority, count(*) from orders where o_orderdate >= date '1993-07-01' and o_orderdate < date '1993-10-01'
      and exists (select * from lineitem where l_orderkey = o_orderkey and l_commitdate < l_receiptdate) group by 1 order by 1`,
    async run({ orders, lineitem }) {
      const late = lineitem.filter((line) => line.l_commitdate < line.l_receiptdate).keyBy((line) => line.l_orderkey);
      const counts = await orders
        .filter((order) => within(order.o_orderdate, "1993-07-01", "1993-10-01"))
        .keyBy((order) => order.o_orderkey)
        .leftSemiJoin(late)
        .map(([, order]) => order.o_orderpriority)
        .countByValue();
      return [...counts].sort();
    },
  },

  // Rows that are spread into each other, as in a data frame.
  q10: {
    sql: `select c_custkey, c_name, sum(l_extendedprice * (1 - l_discount)) revenue, c_acctbal, n_name, c_phone
      from customer, orders, lineitem, nation where c_custkey = o_custkey and l_orderkey = o_orderkey and l_returnflag = 'R'
      and o_orderdate >= date '1993-10-01' and o_orderdate < date '1994-01-01' and c_nationkey = n_nationkey
      group by c_custkey, c_name, c_acctbal, n_name, c_phone order by revenue desc limit 20`,
    async run({ customer, orders, lineitem, nation }) {
      const merged = ([, [left, right]]) => ({ ...left, ...right });
      const top = await lineitem
        .filter(({ l_returnflag }) => l_returnflag === "R")
        .keyBy(({ l_orderkey }) => l_orderkey)
        .join(
          orders
            .filter(({ o_orderdate }) => within(o_orderdate, "1993-10-01", "1994-01-01"))
            .keyBy(({ o_orderkey }) => o_orderkey),
        )
        .map(merged)
        .map((row) => [row.o_custkey, row.l_extendedprice * (1 - row.l_discount)])
        .foldByKey(0, (total, revenue) => total + revenue)
        .join(customer.keyBy(({ c_custkey }) => c_custkey))
        .map(([, [revenue, buyer]]) => [buyer.c_nationkey, { ...buyer, revenue }])
        .join(
          nation.keyBy(({ n_nationkey }) => n_nationkey),
          { strategy: "broadcastHash" },
        )
        .map(merged)
        .top(20, (a, b) => a.revenue - b.revenue);
      return top.map((row) => [row.c_custkey, row.c_name, row.revenue, row.c_acctbal, row.n_name, row.c_phone]);
    },
  },

  // A class, and a fold that changes its total.
  q14: {
    sql: `select 100 * sum(case when p_type like 'PROMO%' then l_extendedprice * (1 - l_discount) else 0 end)
      / sum(l_extendedprice * (1 - l_discount)) from lineitem, part
      where l_partkey = p_partkey and l_shipdate >= date '1995-09-01' and l_shipdate < date '1995-10-01'`,
    async run({ lineitem, part }) {
      const { promoted, all } = await lineitem
        .filter((line) => line.l_shipdate.getUTCFullYear() === 1995 && line.l_shipdate.getUTCMonth() === 8)
        .keyBy((line) => line.l_partkey)
        .join(part.keyBy((item) => item.p_partkey))
        .map(([, [line, item]]) => new Sale(line, item))
        .aggregate(
          { promoted: 0, all: 0 },
          (totals, sale) => {
            if (sale.isPromotion()) totals.promoted += sale.revenue;
            totals.all += sale.revenue;
            return totals;
          },
          (a, b) => ({ promoted: a.promoted + b.promoted, all: a.all + b.all }),
        );
      return [[(100 * promoted) / all]];
    },
  },

  // Groups, and array methods on them.
  q17: {
    sql: `select sum(l_extendedprice) / 7 from lineitem, part where p_partkey = l_partkey and p_brand = 'Brand#23'
      and p_container = 'MED BOX' and l_quantity < (select 0.2 * avg(l_quantity) from lineitem where l_partkey = p_partkey)`,
    async run({ lineitem, part }) {
      const boxes = part
        .filter((p) => p.p_brand === "Brand#23" && p.p_container === "MED BOX")
        .map((p) => [p.p_partkey, p]);
      const lost = lineitem
        .map((l) => [l.l_partkey, l])
        .join(boxes)
        .mapValues(([line]) => line)
        .groupByKey()
        .flatMap(([, lines]) => {
          const usual = lines.reduce((sum, line) => sum + line.l_quantity, 0) / lines.length;
          return lines.filter((line) => line.l_quantity < 0.2 * usual).map((line) => line.l_extendedprice);
        });
      return [[(await lost.sum()) / 7]];
    },
  },

  // A fold with a key for every order.
  q18: {
    sql: `select c_name, o_orderkey, o_totalprice, sum(l_quantity) from customer, orders, lineitem
      where o_orderkey in (select l_orderkey from lineitem group by 1 having sum(l_quantity) > 300)
      and c_custkey = o_custkey and o_orderkey = l_orderkey
      group by c_name, o_orderkey, o_orderdate, o_totalprice order by o_totalprice desc, o_orderdate limit 100`,
    run({ customer, orders, lineitem }) {
      const large = lineitem
        .map((line) => [line.l_orderkey, line.l_quantity])
        .reduceByKey((a, b) => a + b)
        .filter((pair) => pair[1] > 300);
      return orders
        .keyBy((order) => order.o_orderkey)
        .join(large)
        .map((pair) => [pair[1][0].o_custkey, { order: pair[1][0], quantity: pair[1][1] }])
        .join(customer.keyBy((buyer) => buyer.c_custkey))
        .values()
        .sortBy(([{ order }]) => [-order.o_totalprice, order.o_orderdate])
        .map(([{ order, quantity }, buyer]) => [buyer.c_name, order.o_orderkey, order.o_totalprice, quantity])
        .take(100);
    },
  },

  // Rules in a table, and a broadcast that a generator looks rows up in.
  q19: {
    sql: `select sum(l_extendedprice * (1 - l_discount)) from lineitem, part where p_partkey = l_partkey
      and l_shipmode in ('AIR', 'AIR REG') and l_shipinstruct = 'DELIVER IN PERSON' and p_size >= 1 and (
      (p_brand = 'Brand#12' and p_container in ('SM CASE', 'SM BOX', 'SM PACK', 'SM PKG') and l_quantity between 1 and 11 and p_size <= 5) or
      (p_brand = 'Brand#23' and p_container in ('MED BAG', 'MED BOX', 'MED PKG', 'MED PACK') and l_quantity between 10 and 20 and p_size <= 10) or
      (p_brand = 'Brand#34' and p_container in ('LG CASE', 'LG BOX', 'LG PACK', 'LG PKG') and l_quantity between 20 and 30 and p_size <= 15))`,
    async run({ lineitem, part }, sc) {
      const offers = [
        { brand: "Brand#12", containers: ["SM CASE", "SM BOX", "SM PACK", "SM PKG"], least: 1, largest: 5 },
        { brand: "Brand#23", containers: ["MED BAG", "MED BOX", "MED PKG", "MED PACK"], least: 10, largest: 10 },
        { brand: "Brand#34", containers: ["LG CASE", "LG BOX", "LG PACK", "LG PKG"], least: 20, largest: 15 },
      ];
      const offered = part.flatMap((p) =>
        offers
          .filter(
            ({ brand, containers, largest }) =>
              p.p_brand === brand && containers.includes(p.p_container) && p.p_size >= 1 && p.p_size <= largest,
          )
          .map((offer) => [p.p_partkey, offer.least]),
      );
      const leastOf = sc.broadcast(await offered.collectAsMap());
      const revenues = lineitem.mapPartitions(function* (lines) {
        for (const line of lines) {
          if (line.l_shipinstruct !== "DELIVER IN PERSON" || !["AIR", "AIR REG"].includes(line.l_shipmode)) continue;
          const least = leastOf.value.get(line.l_partkey);
          if (least !== undefined && line.l_quantity >= least && line.l_quantity <= least + 10) {
            yield line.l_extendedprice * (1 - line.l_discount);
          }
        }
      });
      return [[await revenues.reduce((a, b) => a + b)]];
    },
  },

  // Text that is cut, an anti join, and an RDD that two jobs read.
  q22: {
    sql: `select code, count(*), sum(c_acctbal) from (select substring(c_phone, 1, 2) code, c_acctbal from customer
      where substring(c_phone, 1, 2) in ('13', '31', '23', '29', '30', '18', '17') and c_acctbal > (select avg(c_acctbal) from customer
      where c_acctbal > 0 and substring(c_phone, 1, 2) in ('13', '31', '23', '29', '30', '18', '17'))
      and not exists (select * from orders where o_custkey = c_custkey)) t group by 1 order by 1`,
    async run({ customer, orders }) {
      const codes = new Set(["13", "31", "23", "29", "30", "18", "17"]);
      const chosen = customer.map((c) => ({ ...c, code: c.c_phone.slice(0, 2) })).filter((c) => codes.has(c.code));
      const usual = await chosen
        .map((c) => c.c_acctbal)
        .filter((balance) => balance > 0)
        .mean();
      return chosen
        .filter((c) => c.c_acctbal > usual)
        .keyBy((c) => c.c_custkey)
        .subtractByKey(orders.keyBy((o) => o.o_custkey))
        .map(([, c]) => [c.code, c.c_acctbal])
        .combineByKey(
          (balance) => [1, balance],
          ([count, total], balance) => [count + 1, total + balance],
          (a, b) => [a[0] + b[0], a[1] + b[1]],
        )
        .sortByKey()
        .map(([code, totals]) => [code, ...totals])
        .collect();
    },
  },
};

import { HashPartitioner } from "rdd-ts";
import { expect, test } from "vitest";
import { contextOn } from "../support/executors.js";
import { add, HOSTILE, ordersAndUsers, pageRank } from "./jobs.js";

const sc = contextOn("inline");
const withoutPlaces = (rdd) => rdd.toMermaid().replace(/<br>[\w.]+\.ts:\d+/g, "");
const arrowsOf = (rdd) => rdd.toMermaid().match(/(?<=\|)[a-z ]+(?=\|)/g);

test("stages are subgraphs, an operator is one box, and only shuffles cross between stages", () => {
  const byKey = new HashPartitioner(3);
  const left = sc.parallelize([[1, 2]], 2).reduceByKey(add, byKey);
  const joined = left
    .setName("totals")
    .cache()
    .join(sc.parallelize([[1, 3]], 1));
  expect(withoutPlaces(joined)).toBe(`flowchart TB
  subgraph s0 ["Stage 0"]
    n3["parallelize<br>2 partitions"]
  end
  subgraph s1 ["Stage 1"]
    n2["parallelize<br>1 partition"]
  end
  subgraph s2 ["Stage 2"]
    n1[("reduceByKey “totals”<br>HashPartitioner(3)<br>cached")]
    n0["join (cogroup)<br>HashPartitioner(3)"]
  end
  n3 ==>|shuffle| n1
  n2 ==>|shuffle| n0
  n1 --> n0`);
});

test("it has the stages that the job then runs", async () => {
  const ranks = pageRank(sc, 3, 10).sortByKey().distinct().repartition(2);
  const stages = ranks.toMermaid().match(/subgraph/g);
  await ranks.count();
  expect(stages).toHaveLength(sc.lastJob.stages.length);
});

test.each([
  ["auto", 10, ["broadcast"]],
  ["auto", -1, ["shuffle", "shuffle"]],
  ["partialBroadcast", 10, ["shuffle", "shuffle"]],
])("a join by %s shows what it chose once it has run", async (strategy, megabytes, arrows) => {
  const own = contextOn("inline", { autoBroadcastJoinThreshold: Math.max(-1, megabytes * 2 ** 20) });
  const { orders, users } = ordersAndUsers(own, 1000);
  const joined = orders.join(users, { strategy });
  expect(arrowsOf(joined)).toEqual(["chosen when it runs", "chosen when it runs"]);
  await joined.count();
  expect(arrowsOf(joined)).toEqual(arrows);
  expect(joined.toMermaid().match(/\["range/g)).toHaveLength(2);
});

test.each(HOSTILE)("the name %j stays text", (name) => {
  const [, , box, ...rest] = sc.range(0, 1).setName(name).toMermaid().split("\n");
  const [, title] = /^ {4}n0\["range “(.*)”<br>/.exec(box);
  expect(rest).toEqual(["  end"]);
  expect(title).not.toMatch(/#36;#36;|#58;fa-/);
  expect(title.replace(/#\d+;/g, "_")).toMatch(/^(?!.*direction )[\w .,()-]+$/);
  expect(title.replaceAll("#8203;", "").replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code))).toBe(
    name.replace(/[\p{Cc}\u202e]/gu, " "),
  );
});

test("a very long lineage is cut to what Mermaid accepts, and missing files are no obstacle", () => {
  let rdd = sc.textFile("no/such/*.txt");
  for (let round = 0; round < 5000; round++) rdd = rdd.union(rdd);
  const diagram = rdd.toMermaid();
  expect(diagram).toContain("Only the last 200 operators");
  expect(diagram.match(/-->/g)).toHaveLength(199);
});

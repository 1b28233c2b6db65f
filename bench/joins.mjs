// Every strategy for a join by key, and "auto", on a small side, a large side and a hot key.
// Usage: npm run bench:joins -- [--rows 5000000] [--runs 3] [--only small|large|skewed]
import { deepStrictEqual } from "node:assert";
import { parseArgs } from "node:util";
import { Context } from "rdd-ts";

const PARTITIONS = 8;
const STRATEGIES = ["cogroup", "broadcastHash", "shuffleHash", "sortMerge", "partialBroadcast"];
const AUTO_WITHOUT_PREFERENCE = "auto, preferSortMergeJoin off";

const { values: flags } = parseArgs({
  options: {
    rows: { type: "string", default: "5000000" },
    runs: { type: "string", default: "3" },
    only: { type: "string" },
  },
});

function refuse(problem) {
  console.error(problem);
  process.exit(2);
}

function countFlag(name) {
  const count = Number(flags[name]);
  if (!Number.isSafeInteger(count) || count < 1) refuse(`--${name} must be a positive integer, not "${flags[name]}".`);
  return count;
}

const [rows, runs] = [countFlag("rows"), countFlag("runs")];
const LOADS = {
  small: { users: Math.ceil(rows / 500), isSkewed: false },
  large: { users: Math.ceil(rows / 5), isSkewed: false },
  skewed: { users: Math.ceil(rows / 5), isSkewed: true },
};
if (flags.only !== undefined && !Object.hasOwn(LOADS, flags.only)) {
  refuse(`--only must be one of ${Object.keys(LOADS).join(", ")}, not "${flags.only}".`);
}

/** New RDDs for every run, so that none finds an earlier run's shuffle. Each order has exactly one user. */
function sidesOf(sc, { users, isSkewed }) {
  // The prime scatters the keys, which would otherwise arrive sorted.
  const scattered = (n) => (n * 15_485_863) % users;
  const userOf = isSkewed ? (n) => (n % 2 === 0 ? 0 : scattered(n >>> 1)) : scattered;
  return [
    sc.range(0, rows, 1, PARTITIONS).map((n) => [userOf(n), { id: n, amount: n % 1000 }]),
    sc.range(0, users, 1, PARTITIONS).map((n) => [scattered(n), { name: `user ${n}`, tier: n % 7 }]),
  ];
}

/** Reads every field. The checksum depends on which rows were paired, and not on their order. */
function summarize(joined) {
  let [count, checksum] = [0, 0];
  for (const [key, [order, user]] of joined) {
    count++;
    checksum = (checksum + Math.imul(key ^ order.id, order.amount + 31 * user.tier + user.name.length)) | 0;
  }
  return [{ count, checksum }];
}

async function runOnce(sc, strategy, load) {
  const start = performance.now();
  const [orders, users] = sidesOf(sc, load);
  const tasks = await orders.join(users, { strategy }).mapPartitions(summarize).collect();
  const ms = performance.now() - start;
  const counts = tasks.map(({ count }) => count).sort((a, b) => a - b);
  const median = (counts[(counts.length - 1) >> 1] + counts[counts.length >> 1]) / 2;
  const answer = tasks.reduce((a, b) => ({ count: a.count + b.count, checksum: (a.checksum + b.checksum) | 0 }));
  const { joins, stages } = sc.lastJob;
  const shuffled = stages.reduce((sum, stage) => sum + stage.shuffleWriteBytes, 0);
  return { ms, answer, imbalance: counts.at(-1) / median, ran: joins[0].strategy, buildMs: joins[0].buildMs, shuffled };
}

/** Each contender's best run. They take turns, so that a busy moment on the machine does not fall on one alone. */
async function race(load) {
  const [usual, withoutPreference] = [new Context(), new Context({ preferSortMergeJoin: false })];
  const contenders = [
    ...[...STRATEGIES, "auto"].map((strategy) => [strategy, usual, strategy]),
    [AUTO_WITHOUT_PREFERENCE, withoutPreference, "auto"],
  ];
  const best = {};
  try {
    // Starts the workers before the clock does.
    for (const sc of [usual, withoutPreference]) await runOnce(sc, "broadcastHash", LOADS.small);
    for (let round = 0; round < runs; round++) {
      for (const [name, sc, strategy] of contenders) {
        const run = await runOnce(sc, strategy, load);
        const expected = { count: rows, checksum: (best.cogroup ?? run).answer.checksum };
        deepStrictEqual(run.answer, expected, `${name} gave a wrong answer`);
        if (run.ms < (best[name]?.ms ?? Infinity)) best[name] = run;
      }
    }
  } finally {
    await Promise.all([usual.stop(), withoutPreference.stop()]);
  }
  return best;
}

const rounded = (value, digits = 0) => Number(value.toFixed(digits));

function report(name, best) {
  const lines = Object.entries(best).map(([contender, run]) => [
    contender,
    {
      ms: rounded(run.ms),
      ran: run.ran,
      "build ms, all tasks": rounded(run.buildMs),
      "shuffled MB": rounded(run.shuffled / 2 ** 20, 1),
      "largest task / median": rounded(run.imbalance, 2),
    },
  ]);
  console.table(Object.fromEntries(lines));

  const print = (what, ratio) => console.log(`${what}: ${ratio.toFixed(2)}`);
  if (name === "small") print("cogroup's time / broadcastHash's", best.cogroup.ms / best.broadcastHash.ms);
  if (name === "skewed") print("partialBroadcast's largest task / median", best.partialBroadcast.imbalance);
  const [fastest] = STRATEGIES.toSorted((a, b) => best[a].ms - best[b].ms);
  for (const auto of ["auto", AUTO_WITHOUT_PREFERENCE]) {
    print(`${auto} / the fastest, ${fastest}`, best[auto].ms / best[fastest].ms);
  }
}

for (const [name, load] of Object.entries(LOADS)) {
  if (flags.only !== undefined && flags.only !== name) continue;
  const [left, right] = [rows, load.users].map((count) => count.toLocaleString("en-US"));
  console.log(`\n${name}: ${left} rows against ${right}${load.isSkewed ? ", half on one key" : ""}; best of ${runs}`);
  report(name, await race(load));
}

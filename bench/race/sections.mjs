// The measurements. Each section resolves to { row: { column: [one figure a round] } }.

export const RACE_JOBS = ["wordCount", "reduce", "join", "broadcastJoin", "visits", "pageRank", "sort"];
export const SHAPE_JOBS = ["tupleKeys", "instances", "nested", "longStrings"];
const START_UPS = 3;
const WARM_UPS = 20;
const WARM_JOBS = 50;

async function takeTurns(rows, columns, rounds, measure, limits = {}) {
  const table = {};
  for (const row of columns.length > 0 ? rows : []) {
    console.error(`  ${row}`);
    table[row] = Object.fromEntries(columns.map((column) => [column, []]));
    for (let round = 0; round < rounds; round++) {
      for (const column of columns.filter((each) => round < (limits[each] ?? rounds))) {
        table[row][column].push(await measure(column, row));
      }
    }
  }
  return table;
}

export function sections({ warm, cold }, { engines, jobs, runs, master }) {
  const among = (...names) => names.filter((name) => engines.includes(name));
  const chosen = (names) => names.filter((name) => jobs.includes(name));
  const withRdd = (...columns) => (engines.includes("rdd") ? columns : []);

  return {
    jobs: () => takeTurns(chosen(RACE_JOBS), engines, runs, warm, { plain: 1, pyspark: 1 }),

    async latency() {
      const turns = (rounds) =>
        takeTurns(master ? ["tiny", "empty"] : ["tiny"], among("rdd", "spark", "pyspark"), rounds, warm);
      await turns(WARM_UPS);
      return turns(WARM_JOBS);
    },

    shapes: () => takeTurns(chosen(SHAPE_JOBS), among("rdd", "plain"), runs, warm),

    cores: () => takeTurns(chosen(RACE_JOBS), withRdd("local[2]", "local[1]"), Math.min(runs, 2), warm),

    partitions: () =>
      takeTurns(["spread"], withRdd("8", "1000"), runs, (partitions, job) => warm("rdd", job + partitions)),

    startUp: () =>
      takeTurns(
        ["tiny"],
        among("rdd", "spark", "pyspark", "duckdb"),
        START_UPS,
        async (...turn) => (await cold(...turn)).ms,
      ),

    memory: () => takeTurns(jobs, among("rdd"), 1, async (...turn) => (await cold(...turn)).peakMB),
  };
}

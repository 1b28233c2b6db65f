// From which US states are flights the most delayed? Joins 3 million flights of 2001 with their airports.
//
// The data comes from the npm package vega-datasets: flights-3m.parquet is the U.S. Bureau of Transportation
// Statistics', and airports.csv is credited there to the Federal Aviation Administration.
import { fileURLToPath } from "node:url";
import { Context, HashPartitioner } from "rdd-ts";

const dataFile = (name) => fileURLToPath(new URL(`../data/${name}`, import.meta.resolve("vega-datasets")));
const add = (a, b) => ({ flights: a.flights + b.flights, minutes: a.minutes + b.minutes });

const sc = new Context(); // every core, unless RDD_MASTER says otherwise
const byAirport = new HashPartitioner(4);

// The file gives a few airports the state "NA", for unknown.
const stateOf = sc
  .csvFile(dataFile("airports.csv"))
  .map((airport) => [airport.iata, airport.state])
  .partitionBy(byAirport);

// Only the two columns that the map names are read. The delay is an int64 in the file, and so a bigint here.
const delays = sc
  .parquetFile(dataFile("flights-3m.parquet"))
  .map((flight) => [flight.origin, { flights: 1, minutes: Number(flight.delay) }])
  .reduceByKey(add, byAirport);

// Both sides are placed by byAirport, so the join itself shuffles nothing.
const byState = delays
  .join(stateOf)
  .map(([, [delay, state]]) => [state, delay])
  .reduceByKey(add);

const states = await byState.collect();

const mean = ({ flights, minutes }) => minutes / flights;
const cells = (...texts) => texts.map((text) => text.toLocaleString("en-US").padStart(12)).join("");
const worst = states.toSorted(([, a], [, b]) => mean(b) - mean(a)).slice(0, 10);
const total = states.map(([, delay]) => delay).reduce(add);

console.log(`The ten states with the longest mean delay, by origin\nState${cells("flights", "minutes", "mean")}`);
for (const [state, delay] of [...worst, ["All", total]]) {
  console.log(state.padEnd(5) + cells(delay.flights, delay.minutes, mean(delay).toFixed(1)));
}

console.log(`\nLineage\n${byState.toDebugString()}`);

console.log("\nStages");
for (const { id, name, tasks, kind, shuffleWriteRows, shuffleWriteBytes } of sc.lastJob.stages) {
  const wrote = kind === "shuffleMap" ? `, shuffled ${shuffleWriteRows} rows in ${shuffleWriteBytes} bytes` : "";
  console.log(`${id} ${name}: ${tasks} ${tasks === 1 ? "task" : "tasks"}${wrote}`);
}

console.log("\nData: U.S. Bureau of Transportation Statistics and Federal Aviation Administration, via vega-datasets");

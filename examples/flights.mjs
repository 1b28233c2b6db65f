// Which US states did the most flights leave from in 2008? Joins flight routes with airports.
//
// The data comes from the npm package vega-datasets: flights-airport.csv is the U.S. Bureau of Transportation
// Statistics', and airports.csv is credited there to the Federal Aviation Administration.
import { fileURLToPath } from "node:url";
import { Context, HashPartitioner } from "rdd-ts";

const dataFile = (name) => fileURLToPath(new URL(`../data/${name}`, import.meta.resolve("vega-datasets")));
const add = (a, b) => a + b;

const sc = new Context();
const byAirport = new HashPartitioner(4);

const stateOf = sc
  .csvFile(dataFile("airports.csv"))
  .map((airport) => [airport.iata, airport.state])
  .partitionBy(byAirport);

const departures = sc
  .csvFile(dataFile("flights-airport.csv"))
  .map((route) => [route.origin, Number(route.count)])
  .reduceByKey(add, byAirport);

// Both sides are placed by byAirport, so the join itself shuffles nothing.
const byState = departures
  .join(stateOf)
  .map(([, [flights, state]]) => [state, flights])
  .reduceByKey(add);

const busiest = (await byState.collect()).sort(([, a], [, b]) => b - a).slice(0, 10);

console.log("Busiest states, by departures in 2008");
for (const [state, flights] of busiest) console.log(`${state} ${flights.toLocaleString("en-US").padStart(9)}`);

console.log(`\nLineage\n${byState.toDebugString()}`);

console.log("\nStages");
for (const { id, name, tasks, kind, shuffleWriteRows, shuffleWriteBytes } of sc.lastJob.stages) {
  const wrote = kind === "shuffleMap" ? `, shuffled ${shuffleWriteRows} rows in ${shuffleWriteBytes} bytes` : "";
  console.log(`${id} ${name}: ${tasks} ${tasks === 1 ? "task" : "tasks"}${wrote}`);
}

console.log("\nData: U.S. Bureau of Transportation Statistics and Federal Aviation Administration, via vega-datasets");

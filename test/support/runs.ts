const factor = Number(process.env.RDD_RUNS ?? 1);
if (!(factor >= 1)) throw new Error(`RDD_RUNS is "${process.env.RDD_RUNS}". Give a factor of 1 or more.`);

/** How many cases a random test tries. `RDD_RUNS=10` makes that ten times as many. */
export const scaled = (usual: number) => Math.ceil(usual * factor);

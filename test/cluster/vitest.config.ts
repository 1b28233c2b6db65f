import { defineConfig } from "vitest/config";
import main from "../../vitest.config.js";

// `npm run test:cluster` starts a cluster and runs these. They are not named *.test.ts, so `npm test` leaves them out.
export default defineConfig({
  ...main,
  test: {
    ...main.test,
    include: [process.env.RDD_TEST_SHORT ? "test/cluster/{jobs,packages}.cluster.ts" : "test/cluster/*.cluster.ts"],
    // A context holds all of the cluster's cores.
    fileParallelism: false,
    maxConcurrency: 4,
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});

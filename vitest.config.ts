import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { scaled } from "./test/support/runs.js";

export default defineConfig({
  // Tests that import "rdd-ts" get the built package, loaded by Node as a user's installed copy would be.
  resolve: { alias: { "rdd-ts": fileURLToPath(new URL("dist/index.js", import.meta.url)) } },
  test: {
    include: ["test/**/*.test.ts"],
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    // On two cores the default is one file at a time, and most tests wait for threads more than they compute.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: scaled(60_000),
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000 } },
  },
});

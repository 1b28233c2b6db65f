// All that one context can show, since Spark is slow to start.
import { Context } from "rdd-ts";
import { afterAll, beforeAll, describe } from "vitest";
import { closedPort } from "../support/ports.js";
import { newFolder } from "../support/scratch.js";
import { master } from "./cluster.js";
import { context } from "./suites/context.js";
import { failures } from "./suites/failures.js";
import { operators } from "./suites/operators.js";
import { sparkCases } from "./suites/spark-cases.js";
import { sparkItself } from "./suites/spark-itself.js";

const uiPort = await closedPort();
const sc = new Context({
  master,
  memory: "32MB",
  maxTaskAttempts: 3,
  maxResultSize: "64MB",
  checkpointDir: newFolder(),
  sparkConf: {
    "spark.ui.port": uiPort,
    "spark.default.parallelism": 2,
    "spark.scheduler.minRegisteredResourcesRatio": 1,
    "spark.cores.max": 2,
    // As between machines: a dead executor's shuffle files cannot be read from the disk that they share.
    "spark.shuffle.readHostLocalDisk": false,
    "spark.shuffle.io.maxRetries": 0,
  },
});
beforeAll(() => sc.range(0, 2).count());
afterAll(() => sc.stop());

describe("operators", () => operators(sc));
describe("Spark's recorded answers", () => sparkCases(sc));
describe("Spark itself", () => sparkItself(sc, `http://127.0.0.1:${uiPort}`));
describe("the context", () => context(sc, `http://127.0.0.1:${uiPort}`));
describe("failures", () => failures(sc));

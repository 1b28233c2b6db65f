// The entry of a worker thread, or of a Node process on a Spark executor.

import { workerData } from "node:worker_threads";
import { becomeWorker } from "./broadcast/task-scope.js";
import { serveTasks } from "./executor/local/threads/serve-tasks.js";
import { type ProcessSettings, serveSparkTasks } from "./executor/spark/task-process.js";
import { nameOwnExports } from "./own-exports.js";
import { ownHeap } from "./support/process/heap.js";

const { rddSparkSettings } = globalThis as { rddSparkSettings?: ProcessSettings };

// No RDD reaches a worker, so `instanceof RDD` needs no more than this.
nameOwnExports({ RDD: class {} });
becomeWorker();
ownHeap();
if (rddSparkSettings) void serveSparkTasks(rddSparkSettings);
else serveTasks(workerData.port, workerData.settings);

// A worker thread's entry. Loading the library defines every kernel that a plan can name.
import "./index.js";
import { workerData } from "node:worker_threads";
import { becomeWorker } from "./broadcast/task-scope.js";
import { serveTasks } from "./executor/local/serve-tasks.js";

becomeWorker();
serveTasks(workerData.port, workerData.settings);

declare const WORKER_SOURCE: string;

/** src/worker.ts as one script, for worker threads and for Node processes on a cluster. The build fills it in. */
export const workerSource: string = WORKER_SOURCE;

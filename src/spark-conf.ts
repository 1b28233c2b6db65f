// Settings of Spark's that people bring along in `sparkConf`, and that an option stands for here.

/** On a cluster, Spark itself obeys these. */
const OF_THE_CLUSTER = {
  "spark.master": "master",
  "spark.default.parallelism": "defaultParallelism",
  "spark.task.maxFailures": "maxTaskAttempts",
  "spark.local.dir": "localDir",
  "spark.driver.memory": "memory",
  "spark.driver.maxResultSize": "maxResultSize",
  "spark.ui.showConsoleProgress": "progress",
} as const;

/** Joins and checkpoints are ours on every master. */
const OF_OUR_OWN_WORK = {
  "spark.sql.autoBroadcastJoinThreshold": "autoBroadcastJoinThreshold",
  "spark.sql.join.preferSortMergeJoin": "preferSortMergeJoin",
  "spark.sql.broadcastTimeout": "broadcastTimeoutMs",
  "spark.checkpoint.dir": "checkpointDir",
} as const;

/** A message for each entry that has no effect, unless its option is given too, as in a script for both kinds of master. */
export function ignoredSparkConf(
  options: Readonly<Record<string, unknown>>,
  { sparkConf, isCluster }: { readonly sparkConf: Readonly<Record<string, string>>; readonly isCluster: boolean },
): string[] {
  return Object.entries({ ...(isCluster ? {} : OF_THE_CLUSTER), ...OF_OUR_OWN_WORK })
    .filter(([name, option]) => name in sparkConf && options[option] === undefined)
    .map(([name, option]) => {
      const where = name in OF_THE_CLUSTER ? " on a local master" : "";
      return `"${name}" in sparkConf has no effect${where}. Give the Context the option ${option}.`;
    });
}

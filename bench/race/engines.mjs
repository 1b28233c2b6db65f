// Starts the engines' processes, hands them jobs and checks that their answers agree.
import { spawn } from "node:child_process";
import { delimiter, dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { here, openCache } from "./cache.mjs";

function commands(cache, { master, entry, "executor-memory": executorMemory }) {
  const node = process.execPath;
  const onThisMachine = !master || /\/\/(127\.0\.0\.1|localhost):/.test(master);
  const sparkEnv = () => ({
    SPARK_HOME: cache.sparkHome(),
    PYSPARK_PYTHON: cache.python(),
    PATH: [join(cache.sparkHome(), "bin"), dirname(cache.python()), process.env.PATH].join(delimiter),
    ...(onThisMachine && { SPARK_LOCAL_IP: "127.0.0.1" }),
  });
  const sparkConf = {
    "spark.ui.enabled": "false",
    ...(onThisMachine && { "spark.driver.host": "127.0.0.1" }),
    ...(master && { "spark.executor.memory": executorMemory }),
  };
  const tuning = ["driver", "executor"].map((role) => [`spark.${role}.extraJavaOptions`, "-XX:+UseParallelGC"]);
  const settings = [...Object.entries(sparkConf), ...tuning].flatMap((setting) => ["--conf", setting.join("=")]);
  const flags = ["--master", master ?? "local[*]", "--driver-memory", "8g", ...settings];
  const rdd = (options, env) => ({ argv: [node, here("rdd.mjs"), resolve(entry), JSON.stringify(options)], env });

  return {
    rdd: () => (master ? rdd({ master, sparkConf }, sparkEnv()) : rdd({ master: "local[*]" })),
    "local[1]": () => rdd({ master: "local[1]" }),
    "local[2]": () => rdd({ master: "local[2]" }),
    spark: () => ({
      argv: [join(cache.sparkHome(), "bin/spark-submit"), ...flags, "--class", "Race", cache.jar()],
      env: sparkEnv(),
    }),
    pyspark: () => ({
      argv: [cache.python(), here("spark.py")],
      env: { ...sparkEnv(), PYSPARK_SUBMIT_ARGS: `${flags.join(" ")} pyspark-shell` },
    }),
    duckdb: () => ({ argv: [cache.python(), here("duck.py")] }),
    plain: () => ({ argv: [node, "--max-old-space-size=8192", here("plain.mjs")] }),
  };
}

export function launch(name, [command, ...args], env) {
  const start = performance.now();
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  let log = "";
  const note = (text) => {
    log = `${log}${text}`.slice(-4000);
  };
  child.on("error", note);
  child.stdin.on("error", note);
  child.stderr.on("data", note);
  const closed = new Promise((done) => child.on("close", done));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  return {
    async ask(job) {
      child.stdin.write(`${job}\n`);
      for (let line = await lines.next(); !line.done; line = await lines.next()) {
        if (line.value.startsWith('{"job"')) return JSON.parse(line.value);
      }
      await closed;
      throw new Error(`${name} ended during ${job}:\n${log}`);
    },
    /** Resolves to the milliseconds that the process lived. */
    async stop() {
      child.stdin.end();
      await closed;
      return performance.now() - start;
    },
  };
}

export function openEngines(options) {
  const cache = openCache(options.cache);
  const data = cache.data(options.seed, options.scale);
  const commandOf = commands(cache, options);
  const running = new Map();
  const answers = { tiny: 2, empty: 0 };

  function start(name) {
    const { argv, env } = commandOf[name]();
    return launch(name, [...argv, data, `${options.scale}`], env);
  }

  async function ask(engine, name, job) {
    const reply = await engine.ask(job);
    const question = job.replace(/\d+$/, ""); // spread8 and spread1000 must agree too
    answers[question] ??= reply.answer;
    if (typeof reply.answer !== "number" || reply.answer !== answers[question]) {
      throw new Error(`${name} answers ${reply.answer} to ${job}, not ${answers[question]}`);
    }
    return reply;
  }

  return {
    answers,

    /** Milliseconds for one run in the engine's long-lived process. */
    async warm(name, job) {
      if (!running.has(name)) {
        running.set(name, start(name));
        await ask(running.get(name), name, "tiny");
      }
      return (await ask(running.get(name), name, job)).ms;
    },

    /** One run in a process of its own. */
    async cold(name, job) {
      const engine = start(name);
      const reply = await ask(engine, name, job);
      return { peakMB: reply.peakMB, ms: await engine.stop() };
    },

    async stop() {
      await Promise.all([...running.values()].map((engine) => engine.stop()));
      running.clear();
    },
  };
}

// The rooms of src/, from the top. A room may import those on its level and below; src/*.ts may import them all.
const levels = [
  ["rdd"],
  ["report"],
  ["scheduler"],
  ["optimizer"],
  ["executor"],
  ["task"],
  ["kernels"],
  ["join", "io"],
  ["graph", "broadcast"],
  ["shuffle", "storage"],
  ["compiler"],
  ["partitioner", "closure", "syntax"],
  ["codec", "columns", "json", "keys"],
  ["support"],
];

const inside = (rooms) => `^src/(${rooms.join("|")})/`;

/** `rdd.sparkContext` names the type of the class that makes RDDs. That is the one import that points up. */
const CONTEXT = "^src/context\\.ts$";

const importsPointDown = levels.map((rooms, level) => ({
  name: `${rooms.join("-and-")}-imports-point-down`,
  severity: "error",
  from: { path: inside(rooms) },
  to: { path: "^src/", pathNot: [inside(levels.slice(level).flat()), CONTEXT] },
}));

module.exports = {
  forbidden: [
    ...importsPointDown,
    {
      name: "a-worker-loads-nothing-of-the-driver",
      severity: "error",
      from: { path: "^src/worker\\.ts$" },
      to: { path: inside(["rdd", "report", "scheduler", "optimizer"]), reachable: true },
    },
    {
      name: "only-the-rdd-facade-names-the-context",
      severity: "error",
      from: { pathNot: "^src/(api|rdd/rdd)\\.ts$" },
      to: { path: CONTEXT },
    },
    {
      name: "the-rdd-facade-names-only-its-type",
      severity: "error",
      from: { path: "^src/rdd/" },
      to: { path: CONTEXT, dependencyTypesNot: ["type-only"] },
    },
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true, viaOnly: { pathNot: CONTEXT } } },
    { name: "every-import-resolves", severity: "error", from: {}, to: { couldNotResolve: true } },
    {
      name: "every-room-has-a-level",
      severity: "error",
      from: {},
      to: { path: "^src/[^/]+/", pathNot: inside(levels.flat()) },
    },
    {
      name: "no-dev-dependencies",
      severity: "error",
      from: {},
      to: { dependencyTypes: ["npm-dev", "npm-no-pkg"], dependencyTypesNot: ["type-only", "type-import"] },
    },
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    // Imports of types count too.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
};

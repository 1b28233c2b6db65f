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

const importsPointDown = levels.map((rooms, level) => ({
  name: `${rooms.join("-and-")}-imports-point-down`,
  severity: "error",
  from: { path: inside(rooms) },
  to: { path: "^src/", pathNot: inside(levels.slice(level).flat()) },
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
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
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

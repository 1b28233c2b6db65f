// Runs a recorded program on rdd-ts and compares what it does with what Spark did.
import * as rddTs from "rdd-ts";
import { expect } from "vitest";
import { customPartitioners, functions } from "./functions.mjs";
import { callText, isObject, mapFields } from "./program-text.mjs";
import { canonical, decode, isClose } from "./result-text.mjs";

const MAP_ACTIONS = ["collectAsMap", "countByKey", "countByValue"];
// Subclasses come before the classes that they extend.
const PARTITIONER_CLASSES = ["EqualWeightPartitioner", "WeightPartitioner", "RangePartitioner", "HashPartitioner"];
const DEPENDENCY_KINDS = ["OneToOne", "Range", "Shuffle", "Narrow"];

const api = { ...rddTs, ...customPartitioners(rddTs.Partitioner) };

const expectSame = (subject, expected, actual) => expect(actual, subject).toBe(expected);

// Lineage as text

function layoutText(rdd) {
  const { partitioner } = rdd;
  if (!partitioner) return `${rdd.getNumPartitions()}`;
  const kind = PARTITIONER_CLASSES.find((name) => api[name] && partitioner instanceof api[name]);
  return `${rdd.getNumPartitions()} ${kind}(${partitioner.numPartitions})`;
}

function dependenciesText(rdd) {
  const isKind = (dependency, kind) => dependency instanceof api[`${kind}Dependency`];
  return Array.from(rdd.dependencies, (dependency) => {
    const kind = DEPENDENCY_KINDS.find((candidate) => isKind(dependency, candidate));
    const further = dependenciesText(dependency.rdd);
    return further ? `${kind}(${further})` : `${kind}`;
  }).join(",");
}

const maskIdsAndCallSites = (debugString) => debugString.replace(/\[\d+\].*/g, "");

function stagesText({ stages }) {
  const skipped = [...stages].filter((stage) => stage.skipped).length;
  return `${[...stages].length - skipped} ran, ${skipped} skipped`;
}

// Running a program

function evaluate(argument, scope) {
  if (Array.isArray(argument)) return argument.map((item) => evaluate(item, scope));
  if (!isObject(argument)) return argument;
  if (argument.ref) return scope[argument.ref];
  if (argument.fn) return functions[argument.fn];
  return Object.fromEntries(mapFields(argument, (field) => evaluate(field, scope)));
}

function invoke(step, scope) {
  const args = evaluate(step.args, scope);
  if (step.new) return new api[step.new](...args);
  return scope[step.on][step.call](...args);
}

function build(step, scope) {
  scope[step.let] = invoke(step, scope);
  if (step.layout) expectSame(`partitions and partitioner of ${step.let}`, step.layout, layoutText(scope[step.let]));
}

async function drain(stream) {
  const rows = [];
  for await (const row of stream) rows.push(row);
  return rows;
}

/** Reads each value back through a copy of its key, as lookups must compare keys by value. */
function entriesOf(map) {
  expect(map).toBeInstanceOf(Map);
  return Array.from(map.keys(), (key) => [key, map.get(structuredClone(key))]);
}

async function perform(action, scope) {
  const started = invoke(action, scope);
  if (action.call === "glom") return started.collect();
  if (action.call === "toLocalIterator") return drain(started);
  return MAP_ACTIONS.includes(action.call) ? entriesOf(await started) : started;
}

/** Our code for each reason that Spark has to throw. A call that is not here has none, and fails its case. */
function codeOfRefusal({ call, on, args }, scope) {
  if (["first", "min", "max", "reduce", "treeReduce", "histogram"].includes(call)) return "RDD_EMPTY";
  if (call === "zip" && scope[on].getNumPartitions() === scope[args[0].ref].getNumPartitions()) {
    return "RDD_UNEQUAL_LENGTHS";
  }
  if (["zip", "zipPartitions", "parallelize", "range", "coalesce", "repartition"].includes(call)) {
    return "RDD_BAD_ARGUMENT";
  }
  throw new Error(`Spark threw at ${call}, and no code is expected for that.`);
}

async function expectThrows(subject, step, scope, attempt) {
  const expected = { code: codeOfRefusal(step, scope), operator: step.call };
  const outcome = attempt();
  await expect(outcome, subject).rejects.toBeInstanceOf(api.RddError);
  await expect(outcome, subject).rejects.toMatchObject(expected);
}

async function checkAction(action, position, scope) {
  const subject = `action ${position + 1}, ${callText(action)}`;
  if (action.throws) return expectThrows(subject, action, scope, () => perform(action, scope));
  const expected = decode(action.result);
  const actual = await perform(action, scope);
  if (!(action.shape === "approximate" && isClose(expected, actual))) {
    expectSame(subject, canonical(expected, action.shape), canonical(actual, action.shape));
  }
  if (action.stages) expectSame(`stages of ${subject}`, action.stages, stagesText(scope.sc.lastJob));
}

function checkLineage({ of, debugString, dependencies }, scope) {
  expectSame(`${of}.toDebugString()`, debugString, maskIdsAndCallSites(scope[of].toDebugString()));
  expectSame(`${of}.dependencies`, dependencies, dependenciesText(scope[of]));
}

/** A bad step may be refused at the call or by the action that follows it. */
function checkLastStepThrows({ steps, actions }, scope) {
  for (const step of steps.slice(0, -1)) build(step, scope);
  return expectThrows(callText(steps.at(-1)), steps.at(-1), scope, async () => {
    build(steps.at(-1), scope);
    return perform(actions[0], scope);
  });
}

export async function checkCase(testCase, sc) {
  const scope = { sc };
  if (testCase.lastStepThrows) return checkLastStepThrows(testCase, scope);
  for (const step of testCase.steps) build(step, scope);
  if (testCase.lineage) checkLineage(testCase.lineage, scope);
  for (const [position, action] of testCase.actions.entries()) await checkAction(action, position, scope);
}

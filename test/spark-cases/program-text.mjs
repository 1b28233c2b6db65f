// Recorded programs as JavaScript, for the report of a failure.
import { functions } from "./functions.mjs";

export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
export const mapFields = (object, change) => Object.entries(object).map(([name, field]) => [name, change(field)]);

function argumentText(argument) {
  if (Array.isArray(argument)) return `[${argumentsText(argument)}]`;
  if (!isObject(argument)) return JSON.stringify(argument);
  const fields = () => mapFields(argument, argumentText).map((field) => field.join(": "));
  return argument.ref ?? argument.fn ?? `{ ${fields().join(", ")} }`;
}

const argumentsText = (args) => args.map(argumentText).join(", ");

export function callText(step) {
  if (step.new) return `new ${step.new}(${argumentsText(step.args)})`;
  return `${step.on}.${step.call}(${argumentsText(step.args)})${step.call === "glom" ? ".collect()" : ""}`;
}

export function programText({ steps, actions }) {
  const used = new Set(Array.from(JSON.stringify([steps, actions]).matchAll(/"fn":"(\w+)"/g), (match) => match[1]));
  const definitions = [...used].filter((name) => name !== "weigh");
  return [
    ...definitions.map((name) => `const ${name} = ${String(functions[name]).replace(/\s+/g, " ")};`),
    ...steps.map((step) => `const ${step.let} = ${callText(step)};`),
    ...actions.map((action) => `await ${callText(action)};`),
  ].join("\n");
}

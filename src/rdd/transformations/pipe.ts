import { byKernel } from "../../graph/compute.js";
import type { Node } from "../../graph/node.js";
import { pipeKernel } from "../../kernels/pipe.js";
import { aName, aString, type Check, isPlainObject } from "../../support/checks.js";
import type { Call } from "../call.js";
import { narrowSpec } from "./narrow.js";

/**
 * Options of {@link RDD.pipe}.
 * @group Types
 */
export interface PipeOptions {
  /** Variables to add to the command's environment. */
  readonly env?: Readonly<Record<string, string>> | undefined;
  /** The folder that the command runs in. */
  readonly cwd?: string | undefined;
}

const someStrings: Check = {
  expects: "an array of strings",
  test: (value) => Array.isArray(value) && value.every(aString.test),
};
const anEnvironment: Check = {
  expects: "an object of strings",
  test: (value) => isPlainObject(value) && Object.values(value).every(aString.test),
};

export function pipe(call: Call, parent: Node, command: string, args: readonly string[], options?: PipeOptions): Node {
  const settings = {
    command: call.check("the command", command, aName),
    args: [...call.check("the arguments", args, someStrings)],
    ...structuredClone(call.options(options, { env: anEnvironment, cwd: aName })),
  };
  return call.node({ ...narrowSpec(parent, byKernel(pipeKernel, settings, [parent])), className: "PipedRDD" });
}

import type { Node } from "../../graph/node.js";
import { encodingNamed } from "../../io/text/encodings.js";
import { groupFiles } from "../../io/text/whole-files.js";
import { jsonKernel } from "../../kernels/files/json.js";
import { aBoolean, aName, aString, type Check } from "../../support/checks.js";
import { onBehalfOf } from "../../support/errors.js";
import type { Call } from "../call.js";
import { asOptions, type Paths, TEXT_CHECKS, type TextFileOptions, wholeFileSource } from "./sources.js";

/**
 * Options of {@link Context.jsonFile}.
 * @group Files
 */
export interface JsonFileOptions extends TextFileOptions {
  /** The field that holds the array: `"features"`, `"data.items"` or `["data", "items"]`. By default the file is the array. */
  readonly path?: string | readonly string[] | undefined;
  /** Reads the bare `NaN`, `Infinity` and `-Infinity` that Python writes. */
  readonly allowNaN?: boolean | undefined;
}

const aFieldPath: Check = {
  expects: 'the name of a field, such as "features" or "data.items", or a list of names',
  test: (value) => aName.test(value) || (Array.isArray(value) && value.every(aString.test)),
};

export function jsonFile(call: Call, paths: Paths, given?: number | JsonFileOptions): Node {
  const checks = { ...TEXT_CHECKS, path: aFieldPath, allowNaN: aBoolean };
  const checked = call.options<JsonFileOptions>(asOptions(given), checks);
  const { minPartitions = call.engine.settings.parallelism, path = [], ...rest } = checked;
  onBehalfOf(call.site, () => encodingNamed(rest.encoding));
  const options = { ...rest, path: typeof path === "string" ? path.split(".") : [...path] };
  return wholeFileSource(
    call,
    paths,
    jsonKernel,
    () => ({ splits: groupFiles(paths, minPartitions), options }),
    "HadoopRDD",
  );
}

import { classTable } from "../../closure/classes.js";
import { identified } from "../../closure/identities.js";
import { carrierOf } from "../../codec/values/own-constructor.js";
import type { Node } from "../../graph/node.js";
import { compressionNamedBy } from "../../io/compression/kinds.js";
import type { SavedClass } from "../../io/object/format.js";
import { savedNameOf } from "../../io/object/sink.js";
import { planObjects } from "../../io/object/source.js";
import { withoutSecrets } from "../../io/stores/urls.js";
import { objectKernel } from "../../kernels/files/objects.js";
import { SINKS } from "../../kernels/files/sinks.js";
import { aPositiveCount, type Check, oneOf } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import type { Call } from "../call.js";
import { SAVE_CHECKS, type SaveOptions, savingTo } from "./saving.js";
import { asOptions, fileSource, type Paths } from "./sources.js";

/**
 * Options of {@link Context.objectFile}.
 * @group Files
 */
export interface ObjectFileOptions {
  /** Large files are split, between blocks, into about this many partitions. The default is the context's parallelism. */
  readonly minPartitions?: number | undefined;
  /** The classes of instances that another process saved. They are matched by name, and no constructor is called. */
  readonly classes?:
    | readonly {
        /** The name that the class was saved under. */
        readonly name: string;
        /** What its instances inherit from. */
        readonly prototype: object;
      }[]
    | undefined;
}

type Class = NonNullable<ObjectFileOptions["classes"]>[number];

const someClasses: Check = {
  expects: "a list of classes",
  test: (value) => Array.isArray(value) && value.every((type) => typeof type === "function" && type.prototype),
};

export function objectFile(call: Call, paths: Paths, given?: number | ObjectFileOptions): Node {
  const checks = { minPartitions: aPositiveCount, classes: someClasses };
  const options = call.options<ObjectFileOptions>(asOptions(given), checks);
  const { minPartitions = call.engine.settings.parallelism, classes = [] } = options;
  const byName = new Map(classes.map((type) => [savedNameOf(type), type]));
  const twin = classes.find((type) => byName.get(savedNameOf(type)) !== type);
  if (twin) throw call.refuse(`the option classes has two named ${show(savedNameOf(twin))}. Give only one of them.`);

  const plan = () => ({ splits: planObjects(paths, minPartitions, (saved, path) => localToken(saved, path, byName)) });
  // A literal with no rows brings the classes' definitions to the workers.
  return fileSource(call, paths, objectKernel, plan, ({ splits }, partition) => [
    { literal: { blocks: [], classTokens: splits[partition].tokens.map(([, local]) => local) } },
  ]);
}

function localToken({ token, name, ownConstructor }: SavedClass, path: string, given: Map<string, Class>): string {
  if (typeof identified(token)?.value === "object") return token;
  const type = given.get(name);
  if (type) return classTable.tokenOf(ownConstructor ? carrierOf(type) : type.prototype);
  const what = name ? `the class ${show(name)}` : "a class with no name";
  const remedy = `Pass it as { classes: [${/^[\w$]+$/.test(name) ? name : "theClass"}] }`;
  throw new Refusal("RDD_UNKNOWN_CLASS", `${path} holds instances of ${what}, and a file holds no code. ${remedy}.`);
}

const saveObjects = savingTo(SINKS.object);

export function saveAsObjectFile(call: Call, node: Node, path: string | URL, given?: SaveOptions): Promise<void> {
  const options = call.options(given, { ...SAVE_CHECKS, compression: oneOf("gzip") });
  if (options.singleFile && compressionNamedBy(String(path)) === "gzip") {
    const remedy = 'Drop ".gz" from the path, and pass { compression: "gzip" }';
    throw call.refuse(
      `an object file is compressed inside, so ${show(withoutSecrets(path))} would not be a gzip file. ${remedy}.`,
    );
  }
  return saveObjects(call, node, path, options, { compression: options.compression ? "gzip" : null });
}

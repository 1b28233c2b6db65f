import { createRequire } from "node:module";
import { join } from "node:path";
import { notePackage, shippedProject } from "../../../closure/origins/modules.js";
import { Refusal } from "../../../support/errors.js";
import { MISSING_LIBRARY } from "../../../support/process/libraries.js";
import { ask, type Ticket } from "../network/client.js";
import { type S3Access, SDK } from "../network/protocol.js";

let sdkFile: string | undefined;

/** The SDK is beside rdd-ts or in the current project. A cluster is sent the one that the driver found. */
export function findSdk(): string {
  for (const folder of sdkFile === undefined ? [shippedProject(), process.cwd()] : []) {
    const from = join(folder, "index.js");
    try {
      sdkFile = createRequire(from).resolve(SDK);
      notePackage({ name: SDK, from });
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND") throw error;
    }
  }
  if (sdkFile !== undefined) return sdkFile;
  throw new Refusal(MISSING_LIBRARY, `s3:// paths need the package "${SDK}". Install it: npm install ${SDK}`);
}

/** The driver's settings as they are now, which its tasks then use on any machine. */
export function currentAccess(path: string): Ticket<S3Access> {
  const settings = Object.entries(process.env).filter(([name]) => name.startsWith("AWS_"));
  return ask("s3Access", { path, sdk: findSdk(), settings: JSON.stringify(settings) });
}

import { pathOf } from "../origins/modules.js";

/** A place in the text that V8 runs. */
export interface Position {
  readonly file: string;
  readonly at: number;
}

/** Where the calls on the stack are, innermost first. Functions that await the running one are among them. */
export function stackPositions(): Position[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = Infinity;
    Error.prepareStackTrace = (_, sites) => sites;
    const sites = new Error().stack as unknown as (NodeJS.CallSite & { getPosition(): number })[];
    return sites.map((site) => ({ file: pathOf(site.getFileName() ?? ""), at: site.getPosition() }));
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

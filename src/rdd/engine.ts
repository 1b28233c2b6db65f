import type { JobRunner } from "../graph/job.js";
import { ScratchFolder } from "../storage/scratch-folder.js";
import type { Engine, EngineSettings } from "./call.js";
import { PersistentNodes } from "./keeping/persistent-nodes.js";

/** @param folders - is given the private folders, by their parents, for the context to remove */
export function newEngine(
  context: object,
  jobs: JobRunner,
  settings: EngineSettings,
  folders: Map<string, ScratchFolder>,
): Engine {
  const warned = new Set<string>();
  let nodes = 0;
  return {
    context,
    jobs,
    settings,
    persistent: new PersistentNodes(),
    nextNodeId: () => nodes++,
    privateFolder(parent) {
      const folder = folders.get(parent) ?? new ScratchFolder(parent);
      folders.set(parent, folder);
      folder.guard();
      return folder.place.path;
    },
    warn(message) {
      if (!warned.has(message)) console.warn(`rdd-ts: ${message}`);
      warned.add(message);
    },
  };
}

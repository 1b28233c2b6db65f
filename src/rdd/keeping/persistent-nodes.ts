import type { Node } from "../../graph/node.js";

/** A context's RDDs that are marked to be kept. As in Spark, being listed here does not keep one from being released. */
export class PersistentNodes {
  readonly #byId = new Map<number, WeakRef<Node>>();
  readonly #collected = new FinalizationRegistry<number>((id) => this.#byId.delete(id));

  add(node: Node): void {
    if (!this.#byId.has(node.id)) this.#collected.register(node, node.id);
    this.#byId.set(node.id, new WeakRef(node));
  }

  /** Oldest first. */
  list(): Node[] {
    const nodes = [...this.#byId.values()].flatMap((node) => node.deref() ?? []);
    return nodes.filter((node) => node.storageLevel !== undefined).sort((a, b) => a.id - b.id);
  }
}

import type { Pairs } from "../../columns/batch.js";
import type { Stream } from "../../columns/stream.js";
import type { JoinSide } from "../../graph/join-plan.js";
import { DEEPEST_SPLIT, SpillBuckets } from "../../shuffle/spill-buckets.js";
import type { BlockList } from "../../storage/block-list.js";
import { consumeAll, type Workspace } from "../../storage/workspace.js";
import type { JoinArgs } from "../join-args.js";
import type { JoinMeter } from "../join-meter.js";
import { otherSide } from "../join-type.js";
import type { Joined } from "../matches.js";
import { type BuildTable, TableBuilder } from "./build-table.js";
import { probe } from "./probe.js";

type Spilled = Record<JoinSide, BlockList<Pairs>>;

/** A hash join of any size. If the table does not fit, both sides are spilled in buckets, and joined a bucket at a time. */
export class HashJoin {
  readonly #args: JoinArgs;
  readonly #workspace: Workspace;
  readonly #meter: JoinMeter;

  constructor(args: JoinArgs, workspace: Workspace, meter: JoinMeter) {
    this.#args = args;
    this.#workspace = workspace;
    this.#meter = meter;
  }

  /** @param onBuilt is shown the table, if all of the side fits in one */
  *run(
    sides: Record<JoinSide, Stream<Pairs>>,
    build: JoinSide,
    depth = 0,
    onBuilt?: (table: BuildTable) => void,
  ): Stream<Joined> {
    const start = performance.now();
    this.#workspace.memory.tidy();
    const claim = this.#workspace.memory.steadyClaim();
    let held: TableBuilder | SpillBuckets = new TableBuilder();
    let rowsThatFit = 0;
    yield* consumeAll(sides[build], this.#workspace, (batch) => {
      held.add(batch);
      if (held instanceof SpillBuckets || claim.resize(held.bytes)) return;
      rowsThatFit = held.rows;
      const buckets = new SpillBuckets(this.#workspace, depth);
      for (const rows of held.drain()) buckets.add(rows);
      held = buckets;
      claim.release();
    });
    const table = held instanceof TableBuilder ? this.#finish(held) : undefined;
    this.#meter.add("buildMs", performance.now() - start);
    if (table) {
      onBuilt?.(table);
      yield* probe(table, build, sides[otherSide(build)], this.#args);
      return claim.release();
    }

    const built = (held as unknown as SpillBuckets).finish();
    const buckets = new SpillBuckets(this.#workspace, depth);
    yield* consumeAll(sides[otherSide(build)], this.#workspace, (batch) => buckets.add(batch));
    const isOneKey = built.filter((bucket) => bucket.rows > 0).length === 1 && depth > 0;
    for (const [index, probed] of buckets.finish().entries()) {
      const bucket = { [build]: built[index], [otherSide(build)]: probed } as Spilled;
      if (bucket.left.rows + bucket.right.rows === 0) continue;
      // A key that is hot on one side only costs nothing: the other side is built. Any other key's matches keep their order.
      const isHot = built[index].rows >= rowsThatFit && probed.rows < built[index].rows;
      const side = isHot ? otherSide(build) : build;
      yield* isOneKey || depth === DEEPEST_SPLIT ? this.#inChunks(bucket, side) : this.run(bucket, side, depth + 1);
    }
  }

  #finish(builder: TableBuilder): BuildTable {
    return builder.finish(this.#args.where !== undefined);
  }

  /** For rows that no hash can part: as much of one side as fits is built, and the whole other side read past it, in turn. */
  *#inChunks(sides: Spilled, build: JoinSide): Stream<Joined> {
    const probed = sides[otherSide(build)];
    const hadMatch = new Uint8Array(probed.rows);
    const claim = this.#workspace.memory.steadyClaim();
    let table = new TableBuilder();
    for (const batch of sides[build]) {
      table.add(batch);
      if (claim.resize(table.bytes)) continue;
      yield* probe(this.#finish(table), build, probed, this.#args, { hadMatch, isLast: false });
      table = new TableBuilder();
      claim.release();
      this.#workspace.memory.tidy();
    }
    yield* probe(this.#finish(table), build, probed, this.#args, { hadMatch, isLast: true });
    claim.release();
  }
}

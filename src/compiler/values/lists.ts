import type { Block } from "../code/block.js";
import { type Emitter, unsupported } from "../code/emitter.js";
import { fieldsOf, snapshot } from "./composites.js";
import { describeLayout, joinLayouts, type Layout, layoutOf, leafTypesOf, leavesOf, valueIn } from "./layout.js";
import { isNumeric } from "./primitives.js";
import { type Growth, type Identity, isVirtualObject, type List, mayBeOne, newIdentity, type Value } from "./value.js";

/** An endless generator is fine as written, where its reader can stop. */
const MOST_ITEMS = 1 << 20;

/** The depth of an object that may turn up any number of times. */
const REPEATED = -1;

/** An empty array of the user's. Its items go leaf by leaf to scratch arrays, which the next row uses again. */
export function newList(out: Emitter, length: string = out.bind("0", "length")): List & { readonly growth: Growth } {
  const identity = newIdentity(out.depth);
  const items = new Items(out, length, identity);
  const item: List["item"] = (index, inTurn) => items.read(index, inTurn);
  return { kind: "list", identity, length, item, holds: items.held, growth: items };
}

/** The layout is settled when an item is first read, by all the pushes until then. */
class Items implements Growth {
  readonly held: Identity[] = [];
  readonly #out: Emitter;
  readonly #length: string;
  readonly #identity: Identity;
  readonly #waiting = new Map<Block, Value>();
  #mayRepeat = false;
  #settled: { readonly layout: Layout; readonly arrays: readonly string[] } | undefined;

  constructor(out: Emitter, length: string, identity: Identity) {
    this.#out = out;
    this.#length = length;
    this.#identity = identity;
  }

  isAlwaysEmpty(): boolean {
    return this.#settled === undefined && this.#waiting.size === 0;
  }

  push(given: Value): void {
    const out = this.#out;
    if (this.#identity.isFrozen) unsupported("a change to an array that is held elsewhere too");
    const value = snapshot(out, out.state, given);
    const layout = layoutOf(value);
    const identities = identitiesIn(value);
    if (this.#settled) {
      // What has been read already was taken to be none of these objects.
      const fits = describeLayout(joinLayouts(this.#settled.layout, layout)) === describeLayout(this.#settled.layout);
      if (!fits || identities.length > 0) unsupported("an array that holds different kinds of value");
    }
    this.#mayRepeat ||= identities.some(
      (each) => each.depth < out.depth || this.held.some((other) => mayBeOne(each, other)),
    );
    this.held.push(...identities);
    if (out.depth > this.#identity.depth) out.line(`if (${this.#length} > ${MOST_ITEMS}) throw null;`, this.#length);
    const hole = out.hole();
    if (this.#settled) this.#store(hole, value);
    else this.#waiting.set(hole, value);
    out.undoers.push(() => this.#waiting.delete(hole));
    out.line(`${this.#length}++;`, this.#length);
  }

  read(index: string, inTurn: boolean): Value {
    const { layout, arrays } = this.#settle();
    const leaves = arrays.map((array) => this.#out.bind(`${array}[${index}]`, "item"));
    return this.#itemOf(layout, leaves, inTurn);
  }

  onlyPush(): ReturnType<Growth["onlyPush"]> {
    const out = this.#out;
    if (this.#settled || this.#waiting.size !== 1 || this.#identity.depth !== out.depth) return undefined;
    const [[place, value]] = this.#waiting;
    const layout = layoutOf(value);
    // This keeps the count of items, and so the check that ends an endless generator.
    out.bailIf(`${this.#length} > ${MOST_ITEMS}`);
    const leaves = (): string[] => leavesOf(out, layout, value).map((leaf) => out.bind(leaf, "item"));
    return { place, item: () => this.#itemOf(layout, leaves(), true) };
  }

  #itemOf(layout: Layout, leaves: string[], inTurn: boolean): Value {
    return valueIn(this.#out, layout, leaves, () => (inTurn && !this.#mayRepeat ? this.#identity.depth + 1 : REPEATED));
  }

  numbers(): string {
    const { layout, arrays } = this.#settle();
    if (this.#identity.isFrozen) unsupported("a change to an array that is held elsewhere too");
    return layout.kind === "real" && isNumeric(layout.type) ? arrays[0] : unsupported("sorting what are not numbers");
  }

  #settle(): { readonly layout: Layout; readonly arrays: readonly string[] } {
    if (this.#settled) return this.#settled;
    if (this.#waiting.size === 0) unsupported("an item of an empty array");
    const layout = Array.from(this.#waiting.values(), (value) => layoutOf(value)).reduce(joinLayouts);
    this.#settled = { layout, arrays: leafTypesOf(layout).map(() => this.#out.scratch("[]", "items", "batch")) };
    for (const [hole, value] of this.#waiting) this.#store(hole, value);
    return this.#settled;
  }

  #store(hole: Block, value: Value): void {
    const { layout, arrays } = this.#settle();
    const out = this.#out;
    for (const [at, leaf] of leavesOf(out, layout, value).entries()) {
      out.within(hole, () => out.line(`${arrays[at]}[${this.#length}] = ${leaf};`, arrays[at]));
    }
  }
}

/** Of a snapshot and of all the objects in it. */
export function identitiesIn(value: Value): Identity[] {
  if (value.kind === "maybe") return identitiesIn(value.present);
  if (!isVirtualObject(value)) return [];
  if (value.kind === "list") return [value.identity, ...(value.holds ?? [])];
  const fields = value.kind === "composite" ? fieldsOf(new Map(), value) : [];
  return [value.identity, ...fields.flatMap(([, field]) => identitiesIn(field))];
}

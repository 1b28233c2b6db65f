// What a worker is sent in order to set packages up, and to make again what they made.
import type { Reference } from "../origins/modules.js";
import type { Probe } from "./probes.js";
import type { State } from "./state.js";

/** The name that a step assigns an expression's value to. */
export const VALUE = "__rddValue";

/** One statement of the user's. Steps share variables through cells. */
export interface Step {
  readonly id: string;
  readonly file: string;
  /** Its file and line, for messages. */
  readonly place: string;
  readonly code?: string;
  /** The cell that each name in the code stands for. One that is a module of the user's has a cell for each member. */
  readonly names: Readonly<Record<string, string | Readonly<Record<string, string>>>>;
  readonly load?: {
    readonly specifier: string;
    readonly loader: string;
    readonly isBare: boolean;
    readonly member?: string | undefined;
    readonly cell?: string;
  };
  /** Its code only declares what it requires. */
  readonly isLoading?: boolean;
  /** It changes a package, so a thread runs it again only if what it is given has changed. */
  readonly isSetUp?: boolean;
  /** Sums up what it is given. */
  readonly given?: string;
}

/** Members, and in a `Map` keys. */
export type Path = readonly (string | { readonly key: unknown })[];

/** An object that a package made. */
export interface Product {
  readonly cell: string;
  readonly path: Path;
  readonly variable: string;
  readonly place: string;
  /** As it is on the driver. */
  readonly state: State;
  /** Set if a setting was changed after it was made. A worker may have that setting already. */
  readonly texts?: State;
}

export interface Recipe {
  /** The same for recipes that give the same. */
  readonly key: string;
  readonly steps: readonly Step[];
  /** A tape of the cells that the driver fills. */
  readonly inputs: Uint8Array | undefined;
  readonly products: readonly Product[];
  /** How the packages' exports must look afterwards. */
  readonly exports: readonly { readonly reference: Reference; readonly state: State }[];
  /** Set if the driver ran code that may have changed more. The probes' roots are the products, then the exports. */
  readonly doubt: { readonly id: string; readonly place: string; readonly probes: readonly Probe[] } | undefined;
  /** Whether a task that changes a product is found out. One that seeds a generator itself may change it. */
  readonly isWatched: boolean;
  readonly argv: readonly string[];
}

/**
 * Orders two values as `Array.prototype.sort` expects: negative if `a` comes first, positive if `b` does, else zero.
 * @group Types
 */
export type Comparator<T> = (a: T, b: T) => number;

/**
 * The order of keys.
 * @group Types
 */
export interface OrderOptions<K> {
  /** The default is `true`. */
  readonly ascending?: boolean | undefined;
  /** Replaces the default order, which is faster: `null` first, numbers by size, strings by UTF-16 unit, arrays item by item. */
  readonly compare?: Comparator<K> | undefined;
}

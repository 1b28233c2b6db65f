/**
 * A key and its value.
 * @group Types
 */
export type Pair<K = unknown, V = unknown> = readonly [K, V];

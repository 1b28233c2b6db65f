/** The array, or a longer copy if it is too short. */
export function withRoom(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array;
  const grown = new Int32Array(Math.max(length, 2 * array.length));
  grown.set(array);
  return grown;
}

/** A reusable array of one integer for each row of a batch. */
export class IdBuffer {
  #ids = new Int32Array(0);

  forRows(count: number): Int32Array {
    if (this.#ids.length < count) this.#ids = new Int32Array(Math.max(count, 2 * this.#ids.length));
    return this.#ids;
  }
}

/** The positions in `ids`, in order of id and then of position. Those of id `i` lie from `offsets[i]` up to `offsets[i + 1]`. */
export function rowsById(ids: Int32Array, idCount: number): { offsets: Int32Array; rows: Int32Array } {
  const { length } = ids;
  // Counted two places on, so that filling moves each offset to where it belongs.
  const offsets = new Int32Array(idCount + 2);
  for (let row = 0; row < length; row++) offsets[ids[row] + 2]++;
  for (let id = 2; id < offsets.length; id++) offsets[id] += offsets[id - 1];
  const rows = new Int32Array(length);
  for (let row = 0; row < length; row++) rows[offsets[ids[row] + 1]++] = row;
  return { offsets: offsets.subarray(0, idCount + 1), rows };
}

/** Stops, and gives false, at the first that 32 bits do not hold. They do not hold -0. */
export function copyExactly(doubles: Float64Array, ints: Int32Array): boolean {
  for (let row = 0; row < ints.length; row++) {
    const int = doubles[row] | 0;
    if (int !== doubles[row] || (int === 0 && 1 / doubles[row] < 0)) return false;
    ints[row] = int;
  }
  return true;
}

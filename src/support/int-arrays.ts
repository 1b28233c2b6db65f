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

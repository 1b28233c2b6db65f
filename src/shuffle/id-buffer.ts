/** A reusable array of one integer for each row of a batch. */
export class IdBuffer {
  #ids = new Int32Array(0);

  forRows(count: number): Int32Array {
    if (this.#ids.length < count) this.#ids = new Int32Array(Math.max(count, 2 * this.#ids.length));
    return this.#ids;
  }
}

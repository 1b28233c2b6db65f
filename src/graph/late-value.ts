/**
 * Something that an operator needs but only a job can find, such as a range partitioner's bounds. The scheduler finds
 * it once, before the first stage that uses it. Make one with `late`.
 */
export class Late<T = unknown> {
  readonly find: (job: never) => Promise<T>;

  constructor(find: (job: never) => Promise<T>) {
    this.find = find;
  }
}

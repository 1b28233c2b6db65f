import { KB } from "../support/byte-sizes.js";

/** An arena as it is posted to another thread. */
export interface ArenaMemory {
  readonly data: SharedArrayBuffer;
  /** For each page, the task attempt that holds it. */
  readonly owners: Int32Array;
  readonly pageBytes: number;
}

const FREE = 0;
const GROWTH_BYTES = 1024 * KB;

/**
 * Memory that all threads share, for encoded blocks. It is handed out in runs of pages and given back explicitly, so
 * that what it holds never waits for a garbage collector. It takes no lock: a worker may be killed at any moment.
 */
export class Arena {
  readonly memory: ArenaMemory;

  constructor(memory: ArenaMemory) {
    this.memory = memory;
  }

  /** Reserves address space only. Pages become real as they are claimed. */
  static reserve(bytes: number): Arena {
    const pageBytes = Math.min(64 * KB, 2 ** Math.ceil(Math.log2(Math.max(256, bytes / 4096))));
    for (let pages = Math.floor(bytes / pageBytes); ; pages >>= 1) {
      try {
        const data = new SharedArrayBuffer(0, { maxByteLength: pages * pageBytes });
        return new Arena({ data, owners: new Int32Array(new SharedArrayBuffer(4 * pages)), pageBytes });
      } catch (error) {
        // More than this version of Node or this process may reserve. What does not fit goes to disk.
        if (!(error instanceof RangeError) || pages === 0) throw error;
      }
    }
  }

  get capacity(): number {
    return this.memory.data.maxByteLength;
  }

  wholePages(bytes: number): number {
    return Math.ceil(bytes / this.memory.pageBytes) * this.memory.pageBytes;
  }

  /** The offset of the first free run of `bytes`, now the owner's, or -1. Low pages are reused before new ones are touched. */
  claim(owner: number, bytes: number): number {
    const { owners, pageBytes } = this.memory;
    const wanted = Math.ceil(bytes / pageBytes);
    for (let page = 0, run = 0; page < owners.length; page++) {
      run = owners[page] === FREE ? run + 1 : 0;
      if (run < wanted) continue;
      const first = page + 1 - wanted;
      if (this.#take(owner, first, page + 1)) {
        this.#growTo((page + 1) * pageBytes);
        return first * pageBytes;
      }
      run = 0;
    }
    return -1;
  }

  free(offset: number, bytes: number): void {
    const { owners, pageBytes } = this.memory;
    owners.fill(FREE, offset / pageBytes, (offset + bytes) / pageBytes);
  }

  /** For an attempt that ended without saying what it held. */
  freeAllOf(owner: number): void {
    const { owners } = this.memory;
    for (let page = owners.indexOf(owner); page >= 0; page = owners.indexOf(owner, page)) owners[page] = FREE;
  }

  view(offset: number, bytes: number): Uint8Array {
    return new Uint8Array(this.memory.data, offset, bytes);
  }

  #take(owner: number, from: number, to: number): boolean {
    const { owners } = this.memory;
    for (let page = from; page < to; page++) {
      if (Atomics.compareExchange(owners, page, FREE, owner) === FREE) continue;
      owners.fill(FREE, from, page);
      return false;
    }
    return true;
  }

  #growTo(end: number): void {
    const { data } = this.memory;
    try {
      if (data.byteLength < end) data.grow(Math.min(data.maxByteLength, end + GROWTH_BYTES));
    } catch (error) {
      // Another thread may have grown it further meanwhile.
      if (data.byteLength < end) throw error;
    }
  }
}

import { Refusal, show } from "../../../support/errors.js";
import { offFatalSignal, onFatalSignal } from "../../../support/process/fatal-signals.js";
import { ask, type Ticket } from "../network/client.js";
import type { S3Access, S3Request } from "../network/protocol.js";
import { COMMITTING, EXISTS, holdsForeign, isPartName, SUCCESS } from "../saved-names.js";
import type { Attempt, Destination, SaveMode } from "../store.js";
import { bucketAndKey } from "../urls.js";
import { currentAccess, findSdk } from "./access.js";
import type { S3Finished } from "./draft.js";

/** What a save replaces. */
interface Old {
  readonly isObject: boolean;
  /** Of the objects in the folder, from there. */
  readonly names: readonly string[];
}

/** Lets every request end before it fails, so that none overtakes the clean-up. */
async function allOf(tickets: readonly Ticket<unknown>[]): Promise<void> {
  const outcomes = await Promise.allSettled(tickets.map((ticket) => ticket.answer()));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

/**
 * Tasks upload to the final keys, and S3 shows nothing of an upload until it is completed, which the commit does. That is
 * a request for each object, so `_COMMITTING` stands in the folder meanwhile, and `_SUCCESS` comes last.
 */
export class S3Destination implements Destination<S3Access, S3Finished> {
  readonly path: string;
  readonly joinsDrafts = false;
  readonly #mode: SaveMode;
  readonly #access: S3Access;
  /** The uploads that the job accepted, and that have not been completed. */
  readonly #accepted = new Set<NonNullable<S3Finished>>();
  #isCommitted = false;

  private constructor(path: string, mode: SaveMode, access: S3Access) {
    this.path = path;
    this.#mode = mode;
    this.#access = access;
  }

  static async at(given: string, mode: SaveMode): Promise<S3Destination> {
    const path = mode.singleFile ? given : given.replace(/(?<=\/\/.*\/.+)\/$/s, "");
    if (
      bucketAndKey(path)
        .Key.split("/")
        .some((name) => /^\.{0,2}$/.test(name))
    ) {
      const remedy = 'Give a key such as s3://bucket/results, in which no name is empty, "." or ".."';
      throw new Refusal("RDD_BAD_ARGUMENT", `${given} names no place to save. ${remedy}.`);
    }
    const destination = new S3Destination(path, mode, await currentAccess(path).answer());
    await destination.#checkReplaceable();
    return destination;
  }

  open(): S3Access {
    onFatalSignal(this.#abortNow);
    process.on("exit", this.#abortNow);
    return this.#access;
  }

  async commit(attempts: readonly Attempt<S3Finished>[], signal: AbortSignal): Promise<void> {
    for (const { file } of attempts) if (file) this.#accepted.add(file);
    // Something may have appeared while the job ran.
    const old = await this.#checkReplaceable();
    signal.throwIfAborted();
    if (this.#mode.singleFile) {
      await this.#complete(attempts);
      await this.#delete(old.names.filter((name) => name === SUCCESS));
      await this.#delete(old.names.filter((name) => name !== SUCCESS));
    } else await this.#commitFolder(attempts, old);
    this.#isCommitted = true;
  }

  async close(): Promise<string | undefined> {
    // Not all who may save may list uploads.
    const listed = await ask("s3Uploads", this.#request(""))
      .answer()
      .catch(() => undefined);
    const isAborted = await allOf(this.#abort(listed ?? [])).then(
      () => true,
      () => false,
    );
    offFatalSignal(this.#abortNow);
    process.off("exit", this.#abortNow);
    if (isAborted && (listed || this.#isCommitted)) return undefined;
    return `unfinished uploads may remain under ${this.path}, and S3 charges for them. List them with "aws s3api list-multipart-uploads".`;
  }

  readonly #abortNow = (): void => {
    try {
      for (const ticket of this.#abort(ask("s3Uploads", this.#request("")).wait())) ticket.settle();
    } catch {
      // The process is ending, for a reason of its own.
    }
  };

  /** A task that was lost, or that another overtook, has told nobody of its uploads. They are known by their keys. */
  #abort(listed: readonly { path: string; uploadId: string }[]): Ticket<void>[] {
    const folder = `${this.path}/`;
    const isOurs = (path: string): boolean =>
      this.#mode.singleFile ? path === this.path : path.startsWith(folder) && isPartName(path.slice(folder.length));
    const uploads = [...this.#accepted, ...listed.filter(({ path }) => isOurs(path))];
    const paths = new Map(uploads.map(({ uploadId, path }) => [uploadId, path]));
    return Array.from(paths, ([uploadId, path]) => ask("s3Abort", { ...this.#request(""), path, uploadId }));
  }

  async #commitFolder(attempts: readonly Attempt<S3Finished>[], old: Old): Promise<void> {
    const names = new Set(attempts.map(({ name }) => name));
    await this.#putEmpty(COMMITTING).answer();
    try {
      await this.#delete([...old.names.filter((name) => name === SUCCESS), ...(old.isObject ? [""] : [])]);
      await this.#complete(attempts);
      await this.#delete(old.names.filter((name) => isPartName(name) && !names.has(name)));
      await this.#delete([COMMITTING]);
      await this.#putEmpty(SUCCESS).answer();
    } catch (error) {
      const isNew = !old.isObject && old.names.length === 0;
      if (await this.#undo(isNew ? [SUCCESS, ...names] : undefined)) throw error;
      const state = `${this.path} was being committed, and may now hold only some of the new output`;
      throw new Refusal(
        "RDD_CANNOT_WRITE",
        `${(error as Error).message} ${state}: save it again with { overwrite: true }.`,
      );
    }
  }

  /** New objects can be deleted, but replaced ones are gone, and the folder then keeps its mark. Says whether all is as it was. */
  async #undo(added: readonly string[] | undefined): Promise<boolean> {
    try {
      await this.#putEmpty(COMMITTING).answer();
      if (added === undefined) return false;
      await this.#delete(added);
      await this.#delete([COMMITTING]);
      return true;
    } catch {
      return false;
    }
  }

  async #complete(attempts: readonly Attempt<S3Finished>[]): Promise<void> {
    await allOf(
      attempts.map(({ name, file }) =>
        file ? ask("s3Complete", { ...this.#request(name), ...file }) : this.#putEmpty(name),
      ),
    );
    this.#accepted.clear();
  }

  #putEmpty(name: string): Ticket<void> {
    return ask("s3PutEmpty", this.#request(name));
  }

  #delete(names: readonly string[]): Promise<void> {
    return allOf(names.map((name) => ask("s3Delete", this.#request(name))));
  }

  async #checkReplaceable(): Promise<Old> {
    const [object, entries] = await Promise.all([
      ask("s3Find", this.#request("")).answer(),
      ask("s3List", { ...this.#request(""), path: `${this.path}/`, isDeep: true }).answer(),
    ]);
    const refuse = (problem: string): Refusal => new Refusal("RDD_PATH_EXISTS", `${this.path} ${problem}.`);
    if (object === "denied" && this.#mode.singleFile && !this.#mode.overwrite) {
      throw refuse("may exist, since it may not be read (403). Pass { overwrite: true }, or check your permissions");
    }
    // A key that ends in a slash only marks a folder.
    const names = entries.map(({ name }) => name).filter((name) => !/(^|\/)$/.test(name));
    const isObject = typeof object === "object";
    if (!this.#mode.overwrite && (isObject || names.length > 0)) throw refuse(EXISTS);
    const isMark = (name: string): boolean => name === SUCCESS || name === COMMITTING;
    const foreign = names.some(isMark) ? names.find((name) => !isMark(name) && !isPartName(name)) : names[0];
    if (foreign !== undefined) throw refuse(holdsForeign(show(foreign)));
    return { isObject, names };
  }

  #request(name: string): S3Request {
    return { path: name === "" ? this.path : `${this.path}/${name}`, sdk: findSdk(), access: this.#access };
  }
}

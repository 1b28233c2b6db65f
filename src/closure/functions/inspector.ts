// What only V8's inspector can see. The session is on this thread, answers synchronously and opens no port.
import type { Session } from "node:inspector";
import { runInThisContext } from "node:vm";
import { lazily } from "../../support/libraries.js";
import type { Callable } from "../reflection.js";

const inspector = lazily<typeof import("node:inspector")>("node:inspector");

/** The variables that one scope keeps for its closures, as they are now. */
export type Scope = Record<string, unknown>;

export const UNINITIALISED = Symbol("uninitialised");

/** From Node 22 on, reading a variable that awaits its declaration throws. */
export function valueIn(scope: Scope, name: string): unknown {
  try {
    return scope[name];
  } catch {
    return UNINITIALISED;
  }
}

export interface Script {
  readonly id: string;
  readonly url: string;
  readonly isModule: boolean;
}

interface Remote {
  readonly objectId?: string;
  readonly unserializableValue?: string;
  readonly value?: unknown;
}
type Slots = readonly { readonly name: string; readonly value?: Remote }[];

const objectGroup = "rdd-ts";

/** Values pass between us and the inspector by lying on the desk, which both can name. */
const desk: { item?: unknown } = Object.create(null);
let connection: { session: Session; deskId: string } | undefined;

function ask<Answer>(session: Session, method: string, parameters: object = {}): Answer {
  let outcome: { error: Error | null; answer: unknown } | undefined;
  session.post(method, parameters, (error, answer) => {
    outcome = { error, answer };
  });
  if (!outcome || outcome.error) throw outcome?.error ?? new Error(`The inspector did not answer ${method}`);
  return outcome.answer as Answer;
}

function connect(): NonNullable<typeof connection> {
  if (connection) return connection;
  const session = new (inspector().Session)();
  session.connect();
  const mainGlobal = runInThisContext("globalThis");
  mainGlobal.__rddDesk = desk;
  try {
    const { result } = ask<{ result: Remote }>(session, "Runtime.evaluate", { expression: "__rddDesk" });
    connection = { session, deskId: result.objectId as string };
    return connection;
  } finally {
    delete mainGlobal.__rddDesk;
  }
}

/** Shows `read` the hidden slots of an object, with a way to turn them into live values. */
function withSlots<Result>(object: object, read: (slots: Slots, fetch: (slots: Slots) => unknown[]) => Result): Result {
  const { session, deskId } = connect();
  const call = (functionDeclaration: string, values: unknown[]) =>
    ask<{ result: Remote }>(session, "Runtime.callFunctionOn", {
      objectId: deskId,
      objectGroup,
      functionDeclaration,
      arguments: values,
    });
  const fetch = (slots: Slots) => {
    const values = slots.map(({ value: { objectId, unserializableValue, value } = {} }) => ({
      objectId,
      unserializableValue,
      value,
    }));
    call("function (...values) { this.item = values; }", values);
    return desk.item as unknown[];
  };
  try {
    desk.item = object;
    const { objectId } = call("function () { return this.item; }", []).result;
    const found = ask<{ internalProperties?: Slots; privateProperties?: Slots }>(session, "Runtime.getProperties", {
      objectId,
      ownProperties: true,
    });
    return read([...(found.internalProperties ?? []), ...(found.privateProperties ?? [])], fetch);
  } finally {
    desk.item = undefined;
    ask(session, "Runtime.releaseObjectGroup", { objectGroup });
  }
}

/** The values of hidden slots such as `[[BoundThis]]` and `#private` fields, by name. */
export function hiddenValuesOf(object: object, wanted: (name: string) => boolean): Map<string, unknown> {
  return withSlots(object, (slots, fetch) => {
    const chosen = slots.filter(({ name, value }) => value && wanted(name));
    return new Map(fetch(chosen).map((value, index) => [chosen[index].name, value]));
  });
}

const scriptIds = new WeakMap<Callable, string | undefined>();

function noteScript(fn: Callable, slots: Slots): void {
  const location = slots.find(({ name }) => name === "[[FunctionLocation]]")?.value?.value;
  scriptIds.set(fn, (location as { scriptId: string } | undefined)?.scriptId);
}

/** The scopes around a function, innermost first, without the global object. */
export function scopesOf(fn: Callable): Scope[] {
  return withSlots(fn, (slots, fetch) => {
    noteScript(fn, slots);
    const [list] = fetch(slots.filter(({ name }) => name === "[[Scopes]]"));
    const scopes = Array.from((list ?? []) as ArrayLike<{ description: string; object: Scope }>);
    return scopes.filter(({ description }) => description !== "Global").map(({ object }) => object);
  });
}

const scripts = new Map<string, Script>();

/** The debugger is on only for as long as it takes to list the scripts, since it slows compilation down. */
function withDebugger<Result>(use: (session: Session) => Result): Result {
  const { session } = connect();
  session.on("Debugger.scriptParsed", ({ params: { scriptId: id, url, isModule = false } }) => {
    scripts.set(id, { id, url, isModule });
  });
  try {
    ask(session, "Debugger.enable");
    return use(session);
  } finally {
    session.removeAllListeners("Debugger.scriptParsed");
    ask(session, "Debugger.disable");
  }
}

/** The script that defines a function. The first call takes some 40 ms. */
export function scriptOf(fn: Callable): Script | undefined {
  if (!scriptIds.has(fn)) withSlots(fn, (slots) => noteScript(fn, slots));
  const id = scriptIds.get(fn);
  if (id === undefined) return undefined;
  if (!scripts.has(id)) withDebugger(() => {});
  if (!scripts.has(id)) scripts.set(id, { id, url: "", isModule: false });
  return scripts.get(id);
}

/** The scripts seen so far whose URLs start so, in the order in which they were loaded. */
export function scriptsUnder(prefix: string): Script[] {
  return [...scripts.values()].filter(({ url }) => url.startsWith(prefix)).sort((a, b) => Number(a.id) - Number(b.id));
}

/** The text that V8 runs, which is the compiled one under a TypeScript loader. */
export function textOf({ id: scriptId }: Script): string {
  return withDebugger((session) => ask<{ scriptSource: string }>(session, "Debugger.getScriptSource", { scriptId }))
    .scriptSource;
}

// What only V8's inspector can see. The session is on this thread, answers synchronously and opens no port.
import type { Debugger, Runtime, Session } from "node:inspector";
import { runInThisContext } from "node:vm";
import { lazily } from "../../support/process/libraries.js";
import { pathOf } from "../origins/modules.js";
import { ANY_ARGUMENTS, type Callable } from "../reflection.js";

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

function callOnDesk(functionDeclaration: string, values: readonly Remote[] = []): Remote {
  const { session, deskId } = connect();
  const given = values.map(({ objectId, unserializableValue, value }) => ({ objectId, unserializableValue, value }));
  const call = { objectId: deskId, objectGroup, functionDeclaration, arguments: given };
  return ask<{ result: Remote }>(session, "Runtime.callFunctionOn", call).result;
}

function handleTo(object: object): Remote {
  desk.item = object;
  return callOnDesk("function () { return this.item; }");
}

function liveValues(remotes: readonly Remote[]): unknown[] {
  callOnDesk("function (...values) { this.item = values; }", remotes);
  return desk.item as unknown[];
}

function clearDesk(): void {
  desk.item = undefined;
  ask(connect().session, "Runtime.releaseObjectGroup", { objectGroup });
}

/** Shows `read` the hidden slots of an object, with a way to turn them into live values. */
function withSlots<Result>(object: object, read: (slots: Slots, fetch: (slots: Slots) => unknown[]) => Result): Result {
  const { session } = connect();
  try {
    const found = ask<{ internalProperties?: Slots; privateProperties?: Slots }>(session, "Runtime.getProperties", {
      objectId: handleTo(object).objectId,
      ownProperties: true,
    });
    const slots = [...(found.internalProperties ?? []), ...(found.privateProperties ?? [])];
    return read(slots, (chosen) => liveValues(chosen.map(({ value = {} }) => value)));
  } finally {
    clearDesk();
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

let keepers = 0;
let isDebugging = false;

/** The debugger slows compilation down, so it is off between captures. If `work` turns it on, it stays on until the end. */
export function keepingDebugger<Result>(work: () => Result): Result {
  keepers++;
  try {
    return work();
  } finally {
    if (--keepers === 0 && isDebugging) {
      isDebugging = false;
      connect().session.removeAllListeners("Debugger.scriptParsed");
      ask(connect().session, "Debugger.disable");
    }
  }
}

function withDebugger<Result>(use: (session: Session) => Result): Result {
  const { session } = connect();
  return keepingDebugger(() => {
    if (!isDebugging) {
      isDebugging = true;
      session.on("Debugger.scriptParsed", ({ params: { scriptId: id, url, isModule = false } }) => {
        scripts.set(id, { id, url, isModule });
      });
      ask(session, "Debugger.enable");
    }
    return use(session);
  });
}

/** Learns the user's scripts that are on the stack, which costs far less than listing them all. */
function noteScriptsOnStack(): void {
  const { session } = connect();
  ask(session, "Runtime.enable");
  try {
    const thrown = ask<Runtime.EvaluateReturnType>(session, "Runtime.evaluate", {
      expression: "throw Error()",
      objectGroup,
      silent: true,
    });
    for (const { scriptId: id, url } of thrown.exceptionDetails?.stackTrace?.callFrames ?? [])
      if (url.startsWith("file:") && !url.includes("/node_modules/") && !scripts.has(id))
        scripts.set(id, { id, url, isModule: false });
  } finally {
    ask(session, "Runtime.disable");
    clearDesk();
  }
}

let hasListedScripts = false;

/** The script that defines a function. The first call for one that is not on the stack takes some 40 ms. */
export function scriptOf(fn: Callable): Script | undefined {
  if (!scriptIds.has(fn)) withSlots(fn, (slots) => noteScript(fn, slots));
  const id = scriptIds.get(fn);
  if (id === undefined) return undefined;
  if (!scripts.has(id) && !hasListedScripts) noteScriptsOnStack();
  if (!scripts.has(id)) withDebugger(() => (hasListedScripts = true));
  if (!scripts.has(id)) scripts.set(id, { id, url: "", isModule: false });
  return scripts.get(id);
}

/** The scripts seen so far whose URLs start so, in the order in which they were loaded. */
export function scriptsUnder(prefix: string): Script[] {
  return [...scripts.values()].filter(({ url }) => url.startsWith(prefix)).sort((a, b) => Number(a.id) - Number(b.id));
}

/** Every script that has been loaded, in that order. */
export function allScripts(): Script[] {
  return withDebugger(() => scriptsUnder(""));
}

/** The text that V8 runs, which is the compiled one under a TypeScript loader. Undefined once V8 has let go of it. */
export function textOf({ id: scriptId }: Script): string | undefined {
  try {
    type Answer = { scriptSource: string };
    return withDebugger((session) => ask<Answer>(session, "Debugger.getScriptSource", { scriptId })).scriptSource;
  } catch {
    return undefined;
  }
}

/** Runs `start`, which pauses, and gives what `look` finds at the pause. Someone's own debugger would stop there too. */
function atPause<Found>(
  start: (session: Session) => void,
  look: (frames: Debugger.CallFrame[], session: Session) => Found,
  terminateOnResume: boolean,
): Found | undefined {
  if (inspector().url() !== undefined) return undefined;
  return withDebugger((session) => {
    let found: Found | undefined;
    session.once("Debugger.paused", ({ params }) => {
      try {
        found = look(params.callFrames, session);
      } catch {
        // Then nothing was found. An error here would be reported as the process's own.
      } finally {
        ask(session, "Debugger.resume", { terminateOnResume });
      }
    });
    try {
      start(session);
    } finally {
      session.removeAllListeners("Debugger.paused");
      clearDesk();
    }
    return found;
  });
}

export interface RunningCall {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** Innermost first. */
  readonly scopes: readonly ReadonlyMap<string, unknown>[];
}

/** The calls on the stack that are in some files, with their local variables, which no closure may know. */
export function runningScopes(isWanted: (file: string) => boolean): RunningCall[] {
  const callAt = ({ location, scopeChain }: Debugger.CallFrame): RunningCall[] => {
    const file = pathOf(scripts.get(location.scriptId)?.url ?? "");
    if (!isWanted(file)) return [];
    const objects = liveValues(
      scopeChain.filter(({ type }) => type !== "global").map(({ object }) => object),
    ) as Scope[];
    const scopes = objects.map((scope) => new Map(Object.keys(scope).map((name) => [name, valueIn(scope, name)])));
    return [{ file, line: location.lineNumber, column: location.columnNumber ?? 0, scopes }];
  };
  return (
    atPause(
      () => runInThisContext("debugger"),
      (frames) => frames.flatMap(callAt),
      false,
    ) ?? []
  );
}

/** The values of expressions such as `this` inside an arrow. It is called, stopped before its first step, and dropped. */
export function evaluateInside(arrow: Callable, expressions: readonly string[]): unknown[] | undefined {
  const enter = (session: Session): void => {
    const { objectId } = handleTo(arrow);
    const breakpoint = ask<object>(session, "Debugger.setBreakpointOnFunctionCall", { objectId });
    const mainGlobal = runInThisContext("globalThis");
    mainGlobal.__rddEnter = () => Reflect.apply(arrow, undefined, ANY_ARGUMENTS);
    try {
      session.post("Runtime.evaluate", { expression: "__rddEnter()", objectGroup }, () => {});
    } finally {
      delete mainGlobal.__rddEnter;
      ask(session, "Debugger.removeBreakpoint", breakpoint);
    }
  };
  const look = ([{ callFrameId }]: Debugger.CallFrame[], session: Session): unknown[] | undefined => {
    const asked = { callFrameId, expression: `[${expressions.join()}]`, objectGroup, silent: true };
    const answer = ask<{ result: Remote; exceptionDetails?: object }>(session, "Debugger.evaluateOnCallFrame", asked);
    return answer.exceptionDetails ? undefined : (liveValues([answer.result])[0] as unknown[]);
  };
  return atPause(enter, look, true);
}

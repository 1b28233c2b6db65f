import { Accumulator } from "../../../broadcast/accumulator.js";
import { CONSTRUCTORS, FUNCTIONS } from "../built-ins/functions.js";
import { METHODS } from "../built-ins/methods.js";
import { isFollowable, memberOf } from "../model/classes.js";
import { inherited, read, readOwn } from "../model/heap.js";
import { giveAway, keepUntracked } from "../model/release.js";
import type { Site } from "../model/run.js";
import { ANY_COLLECTION, isBuiltIn } from "../model/survey.js";
import {
  Arguments,
  isCallable,
  isPrimitive,
  type Key,
  Made,
  SOME_VALUE,
  type Value,
  type Values,
} from "../model/values.js";

/** `callee(...args)`. Calling a primitive throws. */
export function call(site: Site, callees: Values, self: Values, args: Arguments): Values {
  return site.each(callees, (callee) => {
    if (isPrimitive(callee)) return [];
    const inner = site.within(callee);
    if (callee.kind === "closure") return site.run.interpreter.enter(inner, callee, self, args, false);
    if (callee.kind !== "captured") return giveAway(site, [callee, ...self, ...args.from(0)]);
    const model = FUNCTIONS.get(callee.value);
    return model ? model(inner, self, args) : site.run.interpreter.enter(inner, callee, self, args, false);
  });
}

/** `new callee(...args)`. */
export function construct(site: Site, callees: Values, args: Arguments): Values {
  return site.each(callees, (callee) => {
    const inner = site.within(callee);
    if (callee.kind === "captured") {
      const model = CONSTRUCTORS.get(callee.value);
      if (model) return model(inner, [], args);
      const { prototype } = callee.value as { prototype?: object };
      if (prototype && prototype !== Object.prototype && isFollowable(prototype)) {
        const instance = inner.once("instance", () => new Made("object", prototype));
        return [instance, ...site.run.interpreter.enter(inner, callee, [instance], args, true)];
      }
    }
    return giveAway(site, [callee, ...args.from(0)]);
  });
}

/** `receiver[key](...args)`. */
export function callMethod(site: Site, receivers: Values, key: Key, args: Arguments): Values {
  // One model serves all the receivers whose method is the language's, so a callback is interpreted once.
  const builtIn: Value[] = [];
  const model = typeof key === "string" ? METHODS.get(key) : undefined;
  const results = site.each(receivers, (receiver) => {
    const self = [receiver];
    if (key === "call" && isCallable(receiver) && !hasOwnCall(receiver)) {
      return call(site, self, args.at(0), new Arguments(args.listed.slice(1), args.rest));
    }
    if (receiver.kind === "captured") {
      const isOwn = typeof key !== "string" || Object.hasOwn(receiver.value, key);
      if (model && isBuiltIn(receiver.value) && !isOwn) builtIn.push(receiver);
      else return call(site, methodOfCaptured(site, receiver, key), self, args);
      return [];
    }
    if (typeof key !== "string" || receiver.kind === "closure") return giveAway(site, [receiver, ...args.from(0)]);
    const methods = userMethods(site, receiver, key);
    const mayBeAnything = site.run.isOpen && (receiver.kind === "made" ? receiver.isLost : receiver.kind === "part");
    if (mayBeAnything || (!model && methods.length === 0)) return giveAway(site, [receiver, ...args.from(0)]);
    const isOverridden = receiver.kind === "made" && receiver.shape === "object" && methods.length > 0;
    if (model && !isOverridden) builtIn.push(receiver);
    return call(site, methods, self, args);
  });
  if (model === undefined || builtIn.length === 0) return results;
  const mayBeImmutable = site.run.classes.has(ANY_COLLECTION) && builtIn.some(({ kind }) => kind === "part");
  return [
    ...results,
    ...model(site.within(model), builtIn, args),
    ...(mayBeImmutable ? callLookalike(site, args) : []),
  ];
}

/** A pure method that has only its name in common with the language's. Its receiver is never cut down. */
function callLookalike(site: Site, args: Arguments): Values {
  const given = args.from(0);
  const returned = call(site.within(ANY_COLLECTION), given.filter(isCallable), [], new Arguments([], [SOME_VALUE]));
  keepUntracked(site, [...given.filter((each) => !isCallable(each)), ...returned]);
  return [SOME_VALUE];
}

function hasOwnCall(fn: Value): boolean {
  return fn.kind === "captured" && memberOf(fn.value, "call")?.value !== Function.prototype.call;
}

function methodOfCaptured(site: Site, receiver: Extract<Value, { kind: "captured" }>, key: Key): Values {
  const isAdding = receiver.value instanceof Accumulator && key === "add";
  return isAdding ? [site.run.captured(Accumulator.prototype.add, false)] : read(site, [receiver], key);
}

/** Unless the run is open, no untracked value is a function. */
function userMethods(site: Site, receiver: Value, name: string): Values {
  const { classes, isOpen } = site.run;
  if (receiver.kind === "made") {
    const members = inherited(site, receiver, receiver.prototype ? [receiver.prototype] : [], name);
    const own = receiver.shape === "object" ? readOwn(site, receiver, name) : ownOfContainer(receiver, name);
    return [...own, ...members].filter((each) => isCallable(each) || (isOpen && each.kind === "part"));
  }
  if (receiver.kind !== "part") return [];
  receiver.isSeen = true;
  return inherited(site, receiver, classes, name);
}

function ownOfContainer(made: Made, name: string): Values {
  return [...(made.fields.get(name)?.values ?? []), ...made.underAnyKey.values];
}

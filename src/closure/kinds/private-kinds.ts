// Instances with `#private` members. Only a class's own source can give an object those, so that is rewritten to help.
import { syntaxOf } from "../../syntax/function-syntax.js";
import { type Given, recipes } from "../functions/blueprint.js";
import { hiddenValuesOf } from "../functions/inspector.js";
import { ensureMark } from "../identities.js";
import { authorOf } from "../origins/packages.js";
import { ANY_ARGUMENTS, type Callable, chainOf, constructorOf, propertiesOf, sourceOf } from "../reflection.js";
import { hiddenStateOf } from "./instances.js";
import type { Kind, Parts } from "./object-parts.js";

const givenTo = (type: Callable): Given => recipes.get(type)?.given as Given;
const classesOf = new WeakMap<object, readonly Callable[]>();

/** Runs a constructor only as far as giving an object the class's members. A base class makes the object itself. */
function stamp(type: Callable, instance: object): object {
  const parent = Object.getPrototypeOf(type);
  givenTo(type).isBlank = true;
  function Parent(): object {
    return instance;
  }
  Object.setPrototypeOf(type, Parent);
  try {
    return Reflect.construct(type, ANY_ARGUMENTS);
  } finally {
    givenTo(type).isBlank = false;
    Object.setPrototypeOf(type, parent);
  }
}

/** Head: its classes that have such members, the base first. Contents: their fields' values. */
const PRIVATE_INSTANCE: Kind<object> = {
  name: "private instance",
  create(classes: Callable[]) {
    const instance = classes.reduce<object>((made, type) => stamp(type, made), {});
    for (const key of Reflect.ownKeys(instance)) Reflect.deleteProperty(instance, key);
    classesOf.set(instance, classes);
    return instance;
  },
  contents: (instance) => (classesOf.get(instance) ?? []).flatMap((type) => givenTo(type).fieldsOf?.(instance) ?? []),
  fill(instance, values: unknown[]) {
    for (const type of classesOf.get(instance) ?? []) givenTo(type).takeFields?.(instance, values);
  },
  keys: Reflect.ownKeys,
  usesOriginal: true,
};

/** Head: the class, an instance and the name. */
const PRIVATE_METHOD: Kind = {
  name: "private method",
  create: ([type, instance, name]: [Callable, object, string]) =>
    givenTo(type).methodsOf?.(instance)[name].bind(instance),
  usesOriginal: true,
};

export const PRIVATE_KINDS: readonly Kind[] = [PRIVATE_INSTANCE, PRIVATE_METHOD];

const syntaxOfClass = (type: Callable) =>
  sourceOf(type).startsWith("class") ? syntaxOf(sourceOf(type))?.class : undefined;

function privateClassesOf(instance: object): Callable[] {
  const types = chainOf(Object.getPrototypeOf(instance)).flatMap((link) => constructorOf(link) ?? []);
  return types.filter((type) => syntaxOfClass(type)?.privateMember).reverse();
}

/** Undefined if it has other hidden state too. */
export function privateInstanceParts(instance: object): Parts | undefined {
  const classes = privateClassesOf(instance);
  const names = classes.flatMap((type) => syntaxOfClass(type)?.privateFields ?? []);
  const base = Object.getPrototypeOf(classes[0].prototype);
  if (new Set(names).size < names.length || classes.some((type) => authorOf(type) !== "user")) return undefined;
  if (base && hiddenStateOf(base, () => false)) return undefined;
  const values = hiddenValuesOf(instance, (name) => names.includes(name));
  return {
    kind: PRIVATE_INSTANCE,
    head: classes,
    contents: names.map((name) => values.get(name)),
    properties: propertiesOf(instance),
    prototype: Object.getPrototypeOf(instance),
    mark: ensureMark(instance, true),
  };
}

/** Keeps the driver's own alive for as long as the instance. */
const boundMethods = new WeakMap<object, Map<string, Callable>>();

/** For `this.#method` in an arrow, which is compiled outside the class. */
export function privateMethodParts(instance: object, name: string, method: Callable): Parts | undefined {
  const type = privateClassesOf(instance).find((each) => sourceOf(each).includes(sourceOf(method)));
  const own = boundMethods.get(instance) ?? new Map<string, Callable>();
  const bound = own.get(name) ?? method.bind(instance);
  boundMethods.set(instance, own.set(name, bound));
  return type && { kind: PRIVATE_METHOD, head: [type, instance, name], mark: ensureMark(bound, true) };
}

export type Fields = Record<string, unknown>;

/** Sets an own field, even one named `__proto__`. */
export function setField(object: Fields, name: string, value: unknown): void {
  if (name === "__proto__") defineField(object, name, value);
  else object[name] = value;
}

/** Sets an own field whatever setters the object inherits. */
export function defineField(object: object, name: string, value: unknown, enumerable = true): void {
  Object.defineProperty(object, name, { value, enumerable, writable: true, configurable: true });
}

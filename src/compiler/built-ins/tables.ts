import { type Emitter, unsupported } from "../code/emitter.js";
import { tabulator } from "../runtime/columns.js";
import { isPrimitive, joinTypes, typeOf, typeOfConstant } from "../values/primitives.js";
import { type Coded, constant, type RealType, real, type Table, type Value } from "../values/value.js";

/**
 * Runs a built-in now if its operands are all constants, or once for each entry if one of them is a dictionary's code.
 * Gives `undefined` if it has to run for each row.
 * @param type of its results, which is needed where the entries come with each batch
 */
export function precomputed(
  out: Emitter,
  operands: readonly Value[],
  builtIn: (...operands: never[]) => unknown,
  type?: RealType,
): Value | undefined {
  const [coded, ...others] = operands.filter((each) => each.kind !== "constant");
  if (others.length > 0 || !operands.every((each) => isPrimitive(typeOf(each)))) return undefined;
  const apply = (entry?: unknown): unknown =>
    builtIn(...(operands.map((each) => (each.kind === "constant" ? each.value : entry)) as never[]));
  if (coded === undefined) return constant(orSlowPath(apply));
  return coded.kind === "coded" ? mapCoded(out, coded, apply, type) : undefined;
}

export function mapCoded(
  out: Emitter,
  { table, code }: Coded,
  f: (entry: unknown) => unknown,
  type?: RealType,
): Value | undefined {
  if (table.known)
    return entryOf(
      knownTable(
        out,
        orSlowPath(() => table.known?.map(f) ?? []),
      ),
      code,
    );
  if (type === undefined) return undefined;
  const name = out.hoist(`${out.constant(tabulator(f), "tabulate")}(${table.name})`, "table");
  return entryOf({ name, type }, code);
}

export function knownTable(out: Emitter, known: readonly unknown[], type: RealType = typeOfEntries(known)): Table {
  return { name: out.constant(known, "table"), type, known };
}

export function typeOfEntries(entries: readonly unknown[]): RealType {
  return entries.reduce<RealType>((type, entry) => joinTypes(type, typeOfConstant(entry)), typeOfConstant(entries[0]));
}

/** A number or a boolean is cheaper to read than to keep as a code. */
export function entryOf(table: Table, code: string): Value {
  return /^(int|number|boolean)$/.test(table.type)
    ? real(table.type, `${table.name}[${code}]`)
    : { kind: "coded", table, code };
}

function orSlowPath<T>(work: () => T): T {
  try {
    return work();
  } catch {
    return unsupported("an operation that throws");
  }
}

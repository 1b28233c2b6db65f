import type { SchemaTree } from "hyparquet";
import { compileFor } from "../../support/compile.js";
import { Refusal, show } from "../../support/errors.js";
import type { ColumnCursor } from "./column-cursor.js";
import { unsupported } from "./values.js";

/** Gives a field's next value, and moves the cursors of its leaves past it. */
type Read = () => unknown;

/** The fields from the root of the schema down to one of them. */
type Path = SchemaTree[];

export function describeColumn(field: SchemaTree, file: string): string {
  return `the column ${show(field.path.join("."))} of ${file}`;
}

/**
 * Puts rows together from their leaf columns, as in Dremel. Every leaf has an entry for a null or an empty list above
 * it, so the first leaf under a field tells that field's shape.
 * @param open - called for each leaf, in the order of the schema
 */
export function rowReader(schema: SchemaTree, file: string, open: (leaf: Path) => ColumnCursor): Read {
  const cursors: ColumnCursor[] = [];

  /** A field with its repetition. */
  function field(path: Path): Read {
    const { element, children } = last(path);
    if (element.repetition_type === "REPEATED") return repeated(path, () => contents(path));
    if (element.repetition_type === "REQUIRED" || children.length === 0) return contents(path);
    const { read, isAbsent } = nested(path, () => contents(path));
    return () => (isAbsent() ? null : read());
  }

  function repeated(path: Path, item: () => Read): () => unknown[] {
    const { read, isAbsent, first } = nested(path, item);
    const level = path.slice(1).filter(({ element }) => element.repetition_type === "REPEATED").length;
    return () => {
      if (isAbsent()) return [];
      const items = [read()];
      while (first.repetition() === level) items.push(read());
      return items;
    };
  }

  function nested(path: Path, build: () => Read) {
    const from = cursors.length;
    const read = build();
    const leaves = cursors.slice(from);
    const first = leaves[0];
    const level = path.slice(1).filter(({ element }) => element.repetition_type !== "REQUIRED").length;
    /** Steps over the field if so. */
    const isAbsent = (): boolean => {
      if (first.definition() >= level) return false;
      for (const leaf of leaves) leaf.next();
      return true;
    };
    return { read, isAbsent, first };
  }

  /** One occurrence of a field. */
  function contents(path: Path): Read {
    const { element, children } = last(path);
    if (children.length === 0) {
      if (!element.type) throw unsupported(describeColumn(last(path), file), "of a struct with no fields");
      const cursor = open(path);
      cursors.push(cursor);
      return () => cursor.next();
    }
    const annotation = element.logical_type?.type ?? element.converted_type;
    if (annotation === "VARIANT") throw unsupported(describeColumn(last(path), file), annotation);
    const wrapsRepeated = children.length === 1 && children[0].element.repetition_type === "REPEATED";
    if (wrapsRepeated && annotation === "LIST") return list([...path, children[0]], element.name);
    if (wrapsRepeated && annotation?.startsWith("MAP")) return map([...path, children[0]]);
    return struct(path);
  }

  /** Older writers repeat the item itself, with no group around it. These are the format's rules for telling. */
  function list(path: Path, name: string): Read {
    const { element, children } = last(path);
    const isItem =
      children.length !== 1 ||
      children[0].element.repetition_type === "REPEATED" ||
      element.name === "array" ||
      element.name === `${name}_tuple`;
    return repeated(path, () => (isItem ? contents(path) : field([...path, children[0]])));
  }

  function map(path: Path): Read {
    const entries = repeated(path, () => {
      const [key, value = () => null] = last(path).children.map((child) => field([...path, child]));
      return () => [key(), value()];
    });
    return () => new Map(entries() as [unknown, unknown][]);
  }

  function struct(path: Path): Read {
    const { children } = last(path);
    const names = new Set<string>();
    for (const child of children) {
      if (names.has(child.element.name)) {
        const remedy = "Rename one, or leave both out with the option columns";
        throw new Refusal("RDD_BAD_PARQUET", `${describeColumn(child, file)} appears twice. ${remedy}.`);
      }
      names.add(child.element.name);
    }
    return objectReader([...names])(children.map((child) => field([...path, child])));
  }

  return struct([schema]);
}

const last = (path: Path): SchemaTree => path[path.length - 1];

/** An object literal makes each row in one step, with its final shape. */
function objectReader(names: string[]): (fields: Read[]) => Read {
  // Only as a computed key does `__proto__` name a field.
  const keys = names.map((name) => (name === "__proto__" ? '["__proto__"]' : JSON.stringify(name)));
  return compileFor([], `(fields) => () => ({ ${keys.map((key, at) => `${key}: fields[${at}]()`).join(", ")} })`);
}

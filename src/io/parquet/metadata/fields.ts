import { Refusal, show } from "../../../support/errors.js";
import { type Struct, sizeIn } from "./thrift.js";

// Names by their numbers in parquet.thrift.
const TYPES = ["BOOLEAN", "INT32", "INT64", "INT96", "FLOAT", "DOUBLE", "BYTE_ARRAY", "FIXED_LEN_BYTE_ARRAY"] as const;
const REPETITIONS = ["required", "optional", "repeated"] as const;
const LOGICAL_TYPES =
  "- STRING MAP LIST ENUM DECIMAL DATE TIME TIMESTAMP - INTEGER NULL JSON BSON UUID FLOAT16 VARIANT GEOMETRY GEOGRAPHY FILE".split(
    " ",
  );
const CONVERTED_TYPES = (
  "STRING MAP MAP LIST ENUM DECIMAL DATE TIME:3 TIME:6 TIMESTAMP:3 TIMESTAMP:6 UNSIGNED UNSIGNED UNSIGNED UNSIGNED " +
  "INTEGER INTEGER INTEGER INTEGER JSON BSON INTERVAL"
).split(" ");

export type PhysicalType = (typeof TYPES)[number];

/** What a field's stored values mean, whether the file says so in the old way or the new. */
export interface Annotation {
  readonly name: string;
  /** The digits after the point, of a decimal or of a time's seconds. */
  readonly scale: number;
  readonly precision?: number | undefined;
  /** Whether a timestamp is a clock's reading, with no zone. */
  readonly isLocal?: boolean;
}

/** A node of a file's schema. */
export interface Field {
  readonly name: string;
  readonly path: readonly string[];
  readonly repetition: (typeof REPETITIONS)[number];
  readonly annotation: Annotation;
  readonly children: readonly Field[];
  /** How many of the fields from the root down to this one may be absent. */
  readonly definitionLevel: number;
  /** How many of them are repeated. */
  readonly repetitionLevel: number;
  /** Only a leaf has one. */
  readonly type: PhysicalType | undefined;
  readonly fixedLength: number;
  /** Which of a row group's columns holds a leaf. */
  readonly place: number;
}

/** The root of the tree that a footer lists: each field, and then its children. */
export function schemaFrom(elements: readonly Struct[]): Field {
  let next = 0;
  let leaves = 0;
  function read(parent?: Field): Field {
    const element = elements[next++];
    if (element === undefined) throw new Error("its schema is cut short");
    const name = String(element[4]);
    const repetition = parent ? (REPETITIONS[element[3] as number] ?? "optional") : "required";
    const childCount = element[5] ? sizeIn(element, 5) : 0;
    const type = childCount === 0 ? TYPES[element[1] as number] : undefined;
    const children: Field[] = [];
    const field: Field = {
      name,
      path: parent ? [...parent.path, name] : [],
      repetition,
      annotation: annotationOf(element),
      children,
      definitionLevel: (parent?.definitionLevel ?? 0) + Number(repetition !== "required"),
      repetitionLevel: (parent?.repetitionLevel ?? 0) + Number(repetition === "repeated"),
      type,
      fixedLength: Number(element[2]),
      place: type ? leaves++ : -1,
    };
    while (children.length < childCount) children.push(read(field));
    return field;
  }
  return read();
}

function annotationOf(element: Struct): Annotation {
  const logical = (element[10] ?? []) as readonly Struct[];
  const id = logical.findIndex(Boolean);
  const [name, details] = [LOGICAL_TYPES[id], logical[id]];
  switch (name) {
    case undefined: {
      const [converted = "", scale = element[7] ?? 0] = CONVERTED_TYPES[element[6] as number]?.split(":") ?? [];
      return { name: converted, scale: Number(scale), precision: element[8] as number | undefined };
    }
    case "DECIMAL":
      return { name, scale: Number(details[1] ?? 0), precision: details[2] as number | undefined };
    case "TIME":
    case "TIMESTAMP": {
      const unit = (details[2] as Struct).findIndex(Boolean);
      if (unit < 1 || unit > 3) throw new Error("a time has no unit");
      return { name, scale: 3 * unit, isLocal: !details[1] };
    }
    default:
      return { name: name === "INTEGER" && !details[2] ? "UNSIGNED" : name, scale: 0 };
  }
}

export function leavesOf(field: Field): Field[] {
  return field.type ? [field] : field.children.flatMap(leavesOf);
}

/** The schema with only the named top-level columns, in the order given. */
export function withColumns(schema: Field, names: readonly string[] | undefined, file: string): Field {
  if (names === undefined) return schema;
  const children = [...new Set(names)].flatMap((name) => {
    const found = schema.children.filter((child) => child.name === name);
    if (found.length > 0) return found;
    const known = schema.children.map((child) => show(child.name)).join(", ");
    throw new Refusal("RDD_NO_SUCH_COLUMN", `${file} has no column ${show(name)}. Its columns are ${known}.`);
  });
  return { ...schema, children };
}

export function describeColumn(field: Field, file: string): string {
  return `the column ${show(field.path.join("."))} of ${file}`;
}

export function unsupported(field: Field, file: string, type: string): Refusal {
  const problem = `${describeColumn(field, file)} has the type ${type}, which cannot be read`;
  return new Refusal("RDD_BAD_PARQUET", `${problem}. Leave it out with the option columns.`);
}

// Code generated for one list of field names. Each shape has loops of its own, so V8 sees one hidden class in each
// however many shapes a thread meets. A name enters the code only as a JSON string literal.
import { defineField } from "../../support/fields.js";
import type { Values } from "../format.js";

/** Gives a column for each field, or `undefined` if a row has another prototype or other fields. */
export type Splitter = (rows: Values, prototype: object) => unknown[][] | undefined;

export type Builder = (columns: readonly Values[], count: number) => unknown[];

function each(names: readonly string[], code: (literal: string, index: number) => string, separator = "\n"): string {
  return names.map((name, index) => code(JSON.stringify(name), index)).join(separator);
}

export function compileSplitter(names: readonly string[]): Splitter {
  // Reading a property first tells V8 the row's hidden class, which turns getPrototypeOf from a call into a constant.
  const constructorCheck = names.includes("constructor") ? "" : "row.constructor !== type || ";
  const source = `"use strict";
    const names = [${each(names, (literal) => literal, ", ")}];
    return function split(rows, prototype) {
      const count = rows.length;
      const type = prototype.constructor;
      ${each(names, (_, i) => `const c${i} = new Array(count);`)}
      for (let i = 0; i < count; i++) {
        const row = rows[i];
        if (typeof row !== "object" || row === null) return undefined;
        if (${constructorCheck}Object.getPrototypeOf(row) !== prototype) return undefined;
        let seen = 0;
        for (const name in row) if (seen === ${names.length} || name !== names[seen++]) return undefined;
        if (seen !== ${names.length}) return undefined;
        ${each(names, (literal, i) => `c${i}[i] = row[${literal}];`)}
      }
      return [${each(names, (_, i) => `c${i}`, ", ")}];
    };`;
  return new Function(source)();
}

export function compileBuilder(names: readonly string[], prototype: object): Builder {
  const { prelude, row } = prototype === Object.prototype ? objectCode(names) : instanceCode(names, prototype);
  const source = `"use strict";
    ${prelude}
    return function build(columns, count) {
      ${each(names, (_, i) => `const c${i} = columns[${i}];`)}
      const rows = new Array(count);
      for (let i = 0; i < count; i++) rows[i] = ${row};
      return rows;
    };`;
  return new Function("prototype", "defineField", source)(prototype, defineField);
}

function objectCode(names: readonly string[]): { prelude: string; row: string } {
  // In a literal, `"__proto__": x` sets the prototype, while `["__proto__"]: x` makes a field.
  const field = (literal: string, i: number) => `${names[i] === "__proto__" ? `[${literal}]` : literal}: c${i}[i]`;
  return { prelude: "", row: `{ ${each(names, field, ", ")} }` };
}

/** A constructor of our own, with the class's prototype, gives instances in-object fields and runs no user code. */
function instanceCode(names: readonly string[], prototype: object): { prelude: string; row: string } {
  const assign = (literal: string, i: number) =>
    names[i] in prototype ? `defineField(this, ${literal}, v${i});` : `this[${literal}] = v${i};`;
  return {
    prelude: `function Instance(${each(names, (_, i) => `v${i}`, ", ")}) { ${each(names, assign)} }
      Instance.prototype = prototype;`,
    row: `new Instance(${each(names, (_, i) => `c${i}[i]`, ", ")})`,
  };
}

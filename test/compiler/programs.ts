// Random functions over rows of one type. They alias, change and keep objects, and throw, as a careless program would.

/** Deterministic for a seed. */
function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 8) / 2 ** 24) * count);
  };
}

export function rowsFor(seed) {
  const below = randomOf(seed);
  const pick = (...choices) => choices[below(choices.length)];
  return Array.from({ length: 12 }, (_, at) => ({
    n: at === 0 ? 0.5 : pick(0, 1, 2, 3, -1, 7),
    m: at === 1 ? null : pick(0, 2, 5, null),
    s: pick("", "a", "a,b", "3,é,4", "b,a,a"),
    o: { n: below(4), s: pick("x", "7") },
    xs: Array.from({ length: at % 4 }, () => below(5)),
    os: Array.from({ length: (at + 1) % 3 }, () => ({ n: below(4), s: pick("a", "b") })),
  }));
}

/** Steps, each as its kind and its function's text. Every step gives rows that have the fields of `rowsFor`. */
export function stepsFor(seed) {
  const below = randomOf(seed + 0x5bd1e995);
  let [depth, names] = [0, 0];
  const scope = { number: [], string: [], object: [], numbers: [], objects: [] };
  const fresh = () => `v${names++}`;
  /** The first `simple` choices do not recurse. */
  const oneOf = (simple, choices) => () => {
    const choice = choices[below(depth > 3 ? simple : choices.length)];
    depth++;
    const text = choice();
    depth--;
    return text;
  };
  const pick = (...choices) => choices[below(choices.length)];
  const known = (type, ...others) => pick(...scope[type], ...scope[type], ...others);
  /** Writes code in which a new name is known. What it goes through is written before that. */
  const having = (type, write, through = () => "") => {
    const [name, outside] = [fresh(), through()];
    scope[type].push(name);
    const text = write(name, outside);
    scope[type].splice(scope[type].indexOf(name), 1);
    return text;
  };

  const number = oneOf(2, [
    () => known("number", "r.n", "r.m", "1", "2"),
    () => `${known("object", "r.o", "r")}.n`,
    () => `(${number()} ${pick("+", "-", "*", "%", "??", "||", "&&")} ${number()})`,
    () => `(${test()} ? ${number()} : ${number()})`,
    () => `${object()}${pick(".n", "?.n", ".extra")}`,
    () => `${pick(numbers, objects, string)()}.length`,
    () => `${numbers()}[${number()}]`,
    () => `Number(${string()})`,
    () =>
      having(
        "number",
        (a, all) => having("number", (b) => `${all}.reduce((${a}, ${b}) => ${number()}${pick("", ", 0")})`),
        numbers,
      ),
    () => `(${known("object", "r.o")}.n ${pick("=", "+=")} ${number()})`,
    () =>
      having(
        "object",
        (a) => `((${a}) => { ${block(() => `return ${number()};`)} })(${known("object", "r").replace(a, "r.o")})`,
      ),
  ]);
  const string = oneOf(1, [
    () => known("string", "r.s", '"a"', "r.o.s"),
    () => `\`\${${string()}}:\${${number()}}\``,
    () => `(${test()} ? ${string()} : ${string()})`,
    () => `${string()}.${pick("toUpperCase()", "slice(1)", 'split(",")[1]', "trim()")}`,
    () => `${numbers()}.join(",")`,
  ]);
  const object = oneOf(1, [
    () => known("object", "r.o", "r.o", "r"),
    () => `({ n: ${number()}, s: ${string()} })`,
    () => `({ ...${object()}, n: ${number()} })`,
    () => `(${test()} ? ${object()} : ${pick(object, object, () => "null")()})`,
    () => `${objects()}[${pick("0", number())}]`,
    () => having("object", (a, all) => `${all}.find((${a}) => ${test()})`, objects),
  ]);
  const numbers = oneOf(1, [
    () => known("numbers", "r.xs"),
    () => `[${number()}, ${pick(number, () => `...${numbers()}`)()}]`,
    () => `(${test()} ? ${numbers()} : [])`,
    () => having("number", (a, all) => `${all}.${pick("map", "filter")}((${a}) => ${number()})`, numbers),
    () => having("object", (a, all) => `${all}.map((${a}) => ${number()})`, objects),
    () => `${numbers()}.${pick("sort((a, b) => a - b)", "slice(1)", "toSorted((a, b) => b - a)")}`,
  ]);
  const objects = oneOf(1, [
    () => known("objects", "r.os"),
    () => `[${object()}, ${object()}]`,
    () => `(${test()} ? ${objects()} : [${object()}])`,
    () => having("number", (a, all) => `${all}.map((${a}) => ${object()})`, numbers),
    () => having("object", (a, all) => `${all}.filter((${a}) => ${test()})`, objects),
  ]);
  const test = oneOf(1, [
    () => `${known("number", "r.n", "r.m")} ${pick("<", ">", "===", "!=")} ${pick("1", "2", "null")}`,
    () => `${number()} > ${number()}`,
    () => `${string()} ${pick("===", "<")} ${string()}`,
    () => `${object()} === ${object()}`,
    () => `(${test()} ${pick("&&", "||")} ${test()})`,
    () => `!${pick(number, string, object)()}`,
  ]);
  const WRITERS = { number, string, object, numbers, objects };

  const statement = oneOf(2, [
    () => `${known("object", "r.o", "r")}.${pick("n", "n", "extra")} = ${number()};`,
    () => `${known("numbers", "r.xs")}.push(${number()});`,
    () => `if (${test()}) { ${block()} } else { ${block()} }`,
    () => `if (${test()}) { ${block()} }`,
    () => having("number", (a, all) => `for (let ${a} of ${all}.slice(0, 3)) { ${block(jump)} }`, numbers),
    () => having("object", (a, all) => `for (let ${a} of ${all}.slice(0, 3)) { ${block(jump)} }`, objects),
    () => ((i) => `for (let ${i} = 0; ${i} < ${pick("2", "r.os.length % 3")}; ${i}++) { ${block(jump)} }`)(fresh()),
    () => (scope.objects.length > 0 ? `${known("objects")}.push(${object()});` : ""),
    ...Object.keys(WRITERS).map((type) => () => (scope[type].length > 0 ? `${known(type)} = ${WRITERS[type]()};` : "")),
  ]);
  const jump = () => pick("", "", `if (${test()}) ${pick("break", "continue")}; ${statement()}`);

  function block(ending = () => "") {
    const lines = [];
    const declared = Array.from({ length: below(depth > 1 ? 2 : 4) }, () => {
      const [type, name] = [pick(...Object.keys(WRITERS)), fresh()];
      lines.push(`let ${name} = ${type.endsWith("s") && below(2) ? "[]" : WRITERS[type]()};`);
      scope[type].push(name);
      return type;
    });
    for (let count = below(3); count > 0; count--) lines.push(statement());
    lines.push(ending());
    for (const type of declared) scope[type].pop();
    return lines.join(" ");
  }

  const row = () =>
    pick(
      () => "r",
      () =>
        `({ ...r, ${pick(
          () => `n: ${number()}`,
          () => `o: ${object()}`,
          () => `xs: ${numbers()}`,
          () => `os: ${objects()}`,
          () => `s: ${string()}`,
        )()} })`,
    )();
  const RESULTS = {
    map: row,
    filter: test,
    flatMap: () =>
      pick(
        () => `[${row()}, ${row()}]`,
        () => having("object", (a, all) => `${all}.map((${a}) => ${row()})`, objects),
      )(),
  };
  return Array.from({ length: 1 + below(3) }, () => {
    const kind = pick("map", "map", "filter", "flatMap");
    depth = below(4);
    return [kind, `(r) => { "use strict"; ${block(() => `return ${RESULTS[kind]()};`)} }`];
  });
}

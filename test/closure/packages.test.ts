import { describe, expect, test } from "vitest";
import { newProject } from "./project.js";

const runProgram = newProject();

async function expectOnThreads(files, ...answers) {
  expect(await runProgram(files)).toEqual({ answers, warnings: [] });
}

describe.concurrent("a package is set up on workers as on the driver", () => {
  test("by calls, assignments, bare imports and conditions, each once, and between jobs", () =>
    expectOnThreads(
      {
        "main.mjs": `import { run, report, sc } from "./job.cjs";
          import Money from "money";
          import calendar from "calendar";
          import "calendar-de";
          for (const mark of ["!", "?"]) calendar.use((text) => text + mark);
          if (process.argv.length > 9) Money.set({ digits: 5 });
          const tune = (library, digits) => library.set({ digits });
          const Configured = tune(Money, 1);
          const price = (n) => new Configured(n).text() + calendar.month("de");
          await run(price);
          const early = sc.parallelize([1], 1).map(price);
          Money.symbol = "£";
          calendar.use((text) => text + ".");
          report(await early.collect());
          await run(price);
          Money.set({ digits: 2 });
          await run((money) => money.text(), [new Money(1), new Money(2)]);`,
      },
      ["$1.0März!?", "$2.0März!?"],
      ["£1.0März!?."],
      ["£1.0März!?.", "£2.0März!?."],
      ["£1.00", "£2.00"],
    ));

  const modular = (extension) => ({
    [`main.${extension}`]: `import { run } from "./job.cjs";
      import "./settings.${extension}";
      import { Account, limits, month, teach } from "./model.${extension}";
      import Money from "money";
      import { shown } from "tags";
      async function main() {
        const [digits] = await run((n: number) => n + 1);
        Money.set({ digits });
        teach("fr");
        await run((n: number) => [new Money(n).text(), month("fr"), limits.small.accepts(n), shown(new Account())].join());
      }
      main().catch(console.error);`,
    [`settings.${extension}`]: `import Money from "money"; Money.symbol = "€"; export const symbol = () => Money.symbol;`,
    [`model.${extension}`]: `import * as calendar from "calendar";
      import { atMost } from "shape";
      import { Hidden } from "tags";
      export { month } from "calendar";
      export const limits = { small: atMost(1) };
      export function teach(language: string) { calendar.teach(language, "mars"); }
      export class Account { name = "a"; @Hidden() password = "p"; }`,
  });
  test.each(["mts", "ts"])("in other modules, in main() and by decorators, from .%s files", (extension) =>
    expectOnThreads(modular(extension), [2, 3], ["€1.00,mars,true,name", "€2.00,mars,false,name"]),
  );

  test("in CommonJS", () =>
    expectOnThreads(
      {
        "main.cjs": `const { run } = require("./job.cjs");
          const Money = require("money");
          Money.set({ digits: 3 });
          const model = require("./model.cjs");
          require("calendar-de");
          const { month } = require("calendar");
          run((n) => new Money(n).text() + model.small.accepts(n) + month("de"));`,
        "model.cjs": `require("money").set({ digits: 1 }); exports.small = require("shape").atMost(1);`,
      },
      ["$1.0trueMärz", "$2.0falseMärz"],
    ));

  test("through helpers, lists and tables of functions, aliases and computed names", () =>
    expectOnThreads(
      {
        "main.mjs": `import { report, run } from "./job.cjs";
          import calendar from "calendar";
          import "calendar-it";
          import { Unit, measure, options } from "units";
          const [{ default: Money }] = await Promise.all([import("money")]);
          const language = "nl";
          await import(\`calendar/\${language}.js\`);
          const teach = () => calendar.teach("fr", "mars");
          teach();
          const presets = { nl: () => calendar.teach("es", "marzo") };
          presets[language]();
          const steps = [() => { calendar.use((text) => text + "!"); }];
          for (const step of steps) step();
          [(text) => text + "?"].forEach(calendar.use);
          await run((each) => calendar.month(each), ["it", "nl", "fr", "es"]);

          const { text } = options;
          text.suffix = "!";
          const yard = new Unit("yd");
          yard.registerSize("yd", 0.9);
          const metric = [Unit.METRE];
          await run(() => [measure("yd"), text.suffix, metric.includes(Unit.METRE)].join(), [1]);
          await run(() => Unit.METRE).catch(({ message }) => report(message.includes("a constant of Unit")));

          const original = Money.prototype.text;
          Money.prototype.text = () => "hidden";
          await run((n) => new Money(n).text());
          Money.prototype.text = original;
          await run((n) => new Money(n).text());`,
      },
      ["marzo!?", "maart!?", "mars!?", "marzo!?"],
      ["0.9!,!,true"],
      true,
      ["hidden", "hidden"],
      ["$1", "$2"],
    ));

  test("by hand, in the setup option and in perWorker", () =>
    expectOnThreads(
      {
        "main.mjs": `import { Context, perWorker } from "rdd-ts";
          import Money from "money";
          import calendar from "calendar";
          const setup = async () => {
            await new Promise((resolve) => setTimeout(resolve, 20));
            Money.symbol = "¥";
            calendar.use((text) => text + "!");
          };
          const sc = new Context({ master: "local[2]", setup, strictClosures: true });
          const Exact = perWorker(() => Money.set({ digits: 1 }));
          const text = (n) => new Exact.value(n).text() + calendar.month("en");
          for (let job = 0; job < 2; job++) console.log(JSON.stringify(await sc.parallelize([1, 2], 2).map(text).collect()));
          console.log(JSON.stringify(text(3)));`,
      },
      ["¥1.0March!", "¥2.0March!"],
      ["¥1.0March!", "¥2.0March!"],
      "¥3.0March!",
    ));
});

test.concurrent("what a package made is made again", () =>
  expectOnThreads(
    {
      "main.mjs": `import { report, run, sc } from "./job.cjs";
        import { atMost, compile, Index, loadHasher } from "shape";
        const words = await sc.parallelize([1]).map(String).collect();
        const index = new Index();
        for (const word of words) index.add(word);
        const [double, loaded] = [compile("x * 2"), await loadHasher()];
        await run((n) => [index.has(String(n)), double(n), loaded.accepts(n)].join());
        index.add("2");
        await run((n) => index.has(String(n)));
        const acceptedBy = (schema) => (n) => schema.accepts(n);
        const small = atMost(1);
        await run(acceptedBy(small));
        function upTo(limit) { const schema = atMost(limit); return (n) => schema.accepts(n); }
        for (const limit of [0, 2]) { const own = atMost(limit); await run((n) => own.accepts(n)); }
        class Checker { rule = atMost(1); check(rdd) { return rdd.map((n) => this.rule.accepts(n)).collect(); } }
        const checker = new Checker();
        report(await checker.check(sc.parallelize([1, 2], 2)));
        const shared = sc.broadcast(small);
        await run((n) => shared.value.accepts(n));`,
    },
    ["true,2,true", "false,4,false"],
    [true, true],
    [true, false],
    [false, false],
    [true, true],
    [true, false],
    [true, false],
  ));

describe.concurrent("a function stays on the driver, with a warning that names the line", () => {
  test("if making its object again would act on the world, or give another", async () => {
    const { answers, warnings } = await runProgram({
      "main.mjs": `import { report, sc } from "./job.cjs"; import { readFileSync } from "node:fs"; import keys from "keys";
        const random = keys.random();
        const dated = keys.dated();
        const logged = keys.logged("log");
        const spawned = keys.spawned();
        for (const fn of [(n) => random.sign(n), (n) => dated.sign(n), (n) => logged.sign(n), (n) => spawned.sign(n)])
          report(String(await sc.parallelize([1, 2], 2).map(fn).collect()) === String([1, 2].map((n) => fn(n))));
        report(readFileSync("log", "utf8"));`,
    });
    expect(answers).toEqual([true, true, true, true, "opened\n"]);
    const faults = [
      "2, which depends on randomness",
      "3, which depends on the clock",
      "4, which writes a file",
      "5, which starts a process",
    ];
    expect(warnings).toEqual(
      faults.map((fault) => expect.stringMatching(`map at main.mjs:7 runs on the driver.*main.mjs:${fault}`)),
    );
  });

  test("if its set-up may have run any number of times, or is hidden", async () => {
    const { answers, warnings } = await runProgram({
      "main.mjs": `import { run } from "./job.cjs"; import calendar from "calendar"; import Money from "money";
        for (const mark of ["!", "?"]) {
          calendar.use((text) => text + mark);
          await run(() => calendar.month("en"), [1]);
        }
        const same = (value) => value;
        same(Money).symbol = "£";
        await run((n) => new Money(n).text(), [1]);`,
    });
    expect(answers).toEqual([["March!"], ["March!?"], ["£1"]]);
    expect(warnings).toEqual([
      expect.stringContaining("main.mjs:3, which may have run"),
      expect.stringContaining("money, whose `symbol`"),
    ]);
  });

  test("if a preset or an ordinary call has changed a setting, or set-up would now read something else", async () => {
    const { answers, warnings } = await runProgram({
      "main.mjs": `import { run, sc, report } from "./job.cjs"; import calendar from "calendar"; import Money from "money";
        import { name } from "house-style"; import { measure, options, rule } from "units";
        await run((n) => new Money(n).text() + name.length, [1]);
        const config = { month: "mars" };
        calendar.teach("fr", config.month);
        config.month = "avril";
        await run(() => calendar.month("fr"), [1]);
        const early = rule();
        options.text.suffix = "!";
        const job = (fn) => sc.parallelize([1, 2, 3, 4], 4).map(fn).collect();
        await job(() => measure("m"));
        report(await job(() => early.text()));
        report(measure("ft", { ft: 3 }));
        await run(() => measure("ft"), [1]);`,
    });
    expect(answers).toEqual([["$1.005"], ["mars"], ["", "", "", ""], "3!", ["3!"]]);
    expect(warnings).toEqual(
      [/`.*digits`.*main.mjs:2/, /`config` before main.mjs:6/, /another `early.checks/, /ft`.*main.mjs:13/].map(
        (pattern) => expect.stringMatching(pattern),
      ),
    );
  });

  test("if its rows share a generator or a counter", async () => {
    const { answers, warnings } = await runProgram({
      "main.mjs": `import { run } from "./job.cjs"; import dice from "dice";
        const roll = dice.generator(1);
        await run(() => roll());
        await run(() => dice.newId());
        dice.seed(1);
        await run(() => dice.roll());
        await run((n) => { dice.seed(n); return dice.roll(); });`,
    });
    expect(answers).toEqual([
      [271, 794],
      [1, 2],
      [271, 794],
      [271, 542],
    ]);
    expect(warnings).toEqual(
      ["`roll`", "`dice.newId()`", "seeded at main.mjs:5"].map((text) => expect.stringContaining(text)),
    );
  });
});

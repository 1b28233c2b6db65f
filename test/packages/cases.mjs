// Scripts as people write them: imports at the top, objects made once, no `perWorker`.
// Each has `rows` and `fn`, or a `job` and its `plain` equivalent. `show` turns a result into something to compare.
// An `example` is a whole script, and is compared with its run under "inline".
export const CASES = [
  {
    name: "zod-schema",
    source: `
import { z } from "zod";
const User = z.object({ id: z.number().int(), email: z.email(), tags: z.array(z.string()).default([]) });
const rows = [{ id: 1, email: "a@b.co" }, { id: 1.5, email: "a@b.co" }, { id: 2, email: "nope" }, { id: 3, email: "c@d.io", tags: ["x"] }];
const fn = (row) => { const r = User.safeParse(row); return r.success ? r.data : r.error.issues[0].code; };`,
  },
  {
    name: "zod-scalar",
    source: `
import { z } from "zod";
const Id = z.number().int();
const rows = [1, 2.5];
const fn = (x) => Id.safeParse(x).success;`,
  },
  {
    name: "zod-scalar-try-catch",
    source: `
import { z } from "zod";
const Id = z.number().int();
const rows = [1, 2.5];
const fn = (x) => { try { return Id.parse(x); } catch { return null; } };`,
  },
  {
    name: "zod-inside-task",
    source: `
import { z } from "zod";
const rows = [1, 2.5];
const fn = (x) => z.object({ id: z.number().int() }).safeParse({ id: x }).success;`,
  },
  {
    name: "zod3-schema",
    source: `
import { z } from "zod/v3";
const User = z.object({ id: z.number().int(), email: z.string().email(), kind: z.enum(["a", "b"]).default("a") });
const rows = [{ id: 1, email: "a@b.co" }, { id: 1.5, email: "a@b.co" }, { id: 2, email: "nope" }, { id: 3, email: "c@d.io", kind: "b" }];
const fn = (row) => { const r = User.safeParse(row); return r.success ? r.data : r.error.issues[0].code; };`,
  },
  {
    name: "ajv-compiled",
    source: `
import Ajv from "ajv";
const validate = new Ajv().compile({ type: "object", required: ["id"], properties: { id: { type: "integer" }, code: { type: "string", pattern: "^[A-Z]+$" } } });
const rows = [{ id: 1 }, { id: "x" }, {}, { id: 2, code: "ab" }];
const fn = (row) => validate(row);`,
  },
  {
    name: "ajv-errors",
    source: `
import Ajv from "ajv";
import addFormats from "ajv-formats";
const ajv = new Ajv({ allErrors: true });
addFormats(ajv);
const validate = ajv.compile({ type: "object", required: ["id"], properties: { id: { type: "integer" }, mail: { type: "string", format: "email" } } });
const rows = [{ id: 1 }, { id: "x" }, {}, { id: 2, mail: "ab" }];
const fn = (row) => (validate(row) ? "ok" : validate.errors[0].keyword);`,
  },
  {
    name: "dayjs-plain",
    source: `
import dayjs from "dayjs";
const rows = ["2024-01-31", "2024-02-29"];
const fn = (d) => dayjs(d).add(1, "month").format("YYYY-MM-DD");`,
  },
  {
    name: "dayjs-utc-timezone",
    source: `
import dayjs from "dayjs";
import utc from "dayjs/plugin/utc.js";
import timezone from "dayjs/plugin/timezone.js";
dayjs.extend(utc);
dayjs.extend(timezone);
const rows = ["2024-01-31T20:00:00Z", "2024-02-29T16:00:00Z"];
const fn = (d) => dayjs.utc(d).tz("Asia/Tokyo").format("YYYY-MM-DD HH");`,
  },
  {
    name: "dayjs-custom-parse",
    source: `
import dayjs from "dayjs";
import customParseFormat from "dayjs/plugin/customParseFormat.js";
dayjs.extend(customParseFormat);
const rows = ["03/04/2024", "01/12/2024"];
const fn = (d) => dayjs(d, "DD/MM/YYYY").format("YYYY-MM-DD");`,
  },
  {
    name: "dayjs-locale-import",
    source: `
import dayjs from "dayjs";
import "dayjs/locale/de.js";
const rows = ["2024-03-04", "2024-12-01"];
const fn = (d) => dayjs(d).locale("de").format("MMMM");`,
  },
  {
    name: "luxon-default-zone",
    source: `
import { DateTime, Settings } from "luxon";
Settings.defaultZone = "Asia/Tokyo";
const rows = ["2024-01-31T20:00:00Z", "2024-02-29T16:00:00Z"];
const fn = (d) => DateTime.fromISO(d).toISODate();`,
  },
  {
    name: "luxon-rows",
    source: `
import { DateTime } from "luxon";
const rows = ["2024-01-31T20:00:00Z", "2024-02-29T16:00:00Z"];
const fn = (d) => DateTime.fromISO(d, { zone: "Asia/Tokyo" });
const show = (d) => d.plus({ days: 1 }).toISO();`,
  },
  {
    name: "date-fns",
    source: `
import { addDays, format, parseISO } from "date-fns";
import { de } from "date-fns/locale/de";
const rows = ["2024-03-04", "2024-12-01"];
const fn = (d) => format(addDays(parseISO(d), 1), "EEEE d MMMM", { locale: de });`,
  },
  {
    name: "decimal-set",
    source: `
import Decimal from "decimal.js";
Decimal.set({ rounding: Decimal.ROUND_HALF_EVEN });
const rows = ["2.345", "0.125"];
const fn = (x) => new Decimal(x).toFixed(2);`,
  },
  {
    name: "decimal-clone",
    source: `
import Decimal from "decimal.js";
const Money = Decimal.clone({ rounding: Decimal.ROUND_HALF_EVEN });
const rows = ["2.345", "0.125"];
const fn = (x) => new Money(x).times(1).toFixed(2);`,
  },
  {
    name: "lodash-memoize",
    source: `
import _ from "lodash";
const slug = _.memoize((s) => _.kebabCase(s));
const rows = ["Foo Bar", "fooBar", "Foo Bar", "X y"];
const fn = (s) => slug(s);`,
  },
  {
    name: "lodash-template",
    source: `
import _ from "lodash";
const greet = _.template("Hi <%- name %>!");
const rows = [{ name: "<a>" }, { name: "b" }];
const fn = (row) => greet(row);`,
  },
  {
    name: "lodash-chain",
    source: `
import _ from "lodash";
const rows = [[3, 1, 2, 1], [9, 8]];
const fn = (xs) => _.chain(xs).uniq().sortBy().take(2).value();`,
  },
  {
    name: "cheerio",
    source: `
import * as cheerio from "cheerio";
const rows = ["<h1>A</h1><a href='/x'>x</a>", "<h1>B</h1>"];
const fn = (html) => { const $ = cheerio.load(html); return [$("h1").text(), $("a").map((_, a) => $(a).attr("href")).get()]; };`,
  },
  {
    name: "marked-use",
    source: `
import { marked } from "marked";
marked.use({ breaks: true });
const rows = ["a\\nb", "# c"];
const fn = (text) => marked.parse(text);`,
  },
  {
    name: "marked-instance",
    source: `
import { Marked } from "marked";
const md = new Marked({ breaks: true });
const rows = ["a\\nb", "# c"];
const fn = (text) => md.parse(text);`,
  },
  {
    name: "js-tiktoken",
    source: `
import { getEncoding } from "js-tiktoken";
const enc = getEncoding("cl100k_base");
const rows = ["hello world", "naïve tokenisation"];
const fn = (text) => enc.encode(text);`,
  },
  {
    name: "turf",
    source: `
import * as turf from "@turf/turf";
const zone = turf.polygon([[[0, 0], [0, 5], [5, 5], [5, 0], [0, 0]]]);
const rows = [[1, 1], [7, 7]];
const fn = (p) => [turf.booleanPointInPolygon(turf.point(p), zone), turf.distance(p, [0, 0])];`,
  },
  {
    name: "h3",
    source: `
import { latLngToCell } from "h3-js";
const rows = [[51.5, -0.1], [35.6, 139.7]];
const fn = ([lat, lng]) => latLngToCell(lat, lng, 7);`,
  },
  {
    name: "libphonenumber",
    source: `
import { parsePhoneNumberFromString } from "libphonenumber-js";
const rows = ["020 7946 0958", "nope"];
const fn = (s) => parsePhoneNumberFromString(s, "GB")?.formatInternational() ?? null;`,
  },
  {
    name: "validator",
    source: `
import validator from "validator";
const rows = ["A.b+x@gmail.com", "nope"];
const fn = (s) => validator.isEmail(s) && validator.normalizeEmail(s);`,
  },
  {
    name: "fast-xml-parser",
    source: `
import { XMLParser } from "fast-xml-parser";
const parser = new XMLParser({ ignoreAttributes: false, isArray: (name) => name === "b" });
const rows = ["<a id='1'><b>2</b></a>", "<a><b>x &amp; y</b><b>3</b></a>"];
const fn = (xml) => JSON.stringify(parser.parse(xml));`,
  },
  {
    name: "faker-seed",
    staysOnDriver: true,
    source: `
import { faker } from "@faker-js/faker/locale/en";
faker.seed(42);
const rows = [1, 2, 3, 4];
const fn = () => faker.person.firstName();`,
  },
  {
    name: "faker-seed-per-row",
    source: `
import { faker } from "@faker-js/faker/locale/en";
const rows = [1, 2, 3, 4];
const fn = (id) => { faker.seed(id); return faker.person.firstName(); };`,
  },
  {
    name: "lru-cache-memo",
    staysOnDriver: true,
    source: `
import { LRUCache } from "lru-cache";
const cache = new LRUCache({ max: 100 });
const rows = [1, 2, 1, 2];
const fn = (x) => { if (!cache.has(x)) cache.set(x, x * x); return cache.get(x); };`,
  },
  {
    name: "minisearch",
    source: `
import MiniSearch from "minisearch";
const index = new MiniSearch({ fields: ["title"] });
index.addAll([{ id: 1, title: "red apple" }, { id: 2, title: "green pear" }]);
const rows = ["aple", "pear"];
const fn = (q) => index.search(q, { fuzzy: 0.3 }).map((hit) => hit.id);`,
  },
  {
    name: "fuse",
    source: `
import Fuse from "fuse.js";
const fuse = new Fuse([{ title: "red apple" }, { title: "green pear" }], { keys: ["title"] });
const rows = ["aple", "gren"];
const fn = (q) => fuse.search(q)[0].item.title;`,
  },
  {
    name: "crypto-hash",
    source: `
import { createHmac } from "node:crypto";
const secret = Buffer.from("pepper");
const rows = ["a", "b"];
const fn = (s) => createHmac("sha256", secret).update(s).digest("hex").slice(0, 8);`,
  },
  {
    name: "crypto-key-object",
    staysOnDriver: true,
    source: `
import { createHmac, createSecretKey } from "node:crypto";
const key = createSecretKey(Buffer.from("pepper"));
const rows = ["a", "b"];
const fn = (s) => createHmac("sha256", key).update(s).digest("hex").slice(0, 8);`,
  },
  {
    name: "hash-wasm",
    source: `
import { createSHA1 } from "hash-wasm";
const sha = await createSHA1();
const rows = ["a", "b"];
const fn = (s) => sha.init().update(s).digest("hex").slice(0, 8);`,
  },
  {
    name: "pino",
    staysOnDriver: true,
    source: `
import pino from "pino";
const log = pino();
const rows = [1, -2];
const fn = (x) => { if (x < 0) log.warn({ x }, "negative"); return Math.abs(x); };`,
  },
  {
    name: "mathjs-compiled",
    source: `
import { compile } from "mathjs";
const formula = compile("a ^ 2 + sqrt(b)");
const rows = [{ a: 1, b: 4 }, { a: 3, b: 9 }];
const fn = (row) => formula.evaluate({ ...row });`,
  },
  {
    name: "ts-this-method",
    isTypeScript: true,
    source: `
import type { RDD } from "rdd-ts";
class Scorer {
  constructor(private readonly weight: number) {}
  score(x: number) { return x * this.weight; }
  run(rdd: RDD<number>) { return rdd.map((x) => this.score(x)).collect(); }
}
const rows = [1, 2];
const job = (sc: Context) => new Scorer(3).run(sc.parallelize(rows, 2));
const plain = () => rows.map((x) => new Scorer(3).score(x));`,
  },
  {
    name: "ts-private-fields",
    isTypeScript: true,
    source: `
class Tax {
  #rate: number;
  constructor(rate: number) { this.#rate = rate; }
  on(x: number) { return x * this.#rate; }
}
const tax = new Tax(2);
const rows = [1, 2];
const fn = (x: number) => tax.on(x);`,
  },
  {
    name: "ts-enums",
    isTypeScript: true,
    source: `
enum Level { Low, High }
const enum Unit { Kg = "kg" }
namespace Limits { export const high = 10; }
const rows = [1, 20];
const fn = (x: number) => \`\${Level[x > Limits.high ? Level.High : Level.Low]} \${Unit.Kg}\`;`,
  },
  {
    name: "js-memo-map",
    staysOnDriver: true,
    source: `
const memo = new Map();
function square(x) { if (!memo.has(x)) memo.set(x, x * x); return memo.get(x); }
const rows = [1, 2, 1, 2];
const fn = (x) => square(x);`,
  },
  {
    name: "js-lazy-singleton",
    staysOnDriver: true,
    source: `
let format;
const formatter = () => (format ??= new Intl.NumberFormat("de-DE"));
const rows = [1000.5, 2];
const fn = (x) => formatter().format(x);`,
  },
  {
    name: "js-instance-memo",
    staysOnDriver: true,
    source: `
class Stemmer {
  cache = {};
  stem(word) { return (this.cache[word] ??= word.replace(/s$/, "")); }
}
const stemmer = new Stemmer();
const rows = ["cats", "dogs"];
const fn = (word) => stemmer.stem(word);`,
  },
  {
    name: "js-counter",
    staysOnDriver: true,
    source: `
let n = 0;
const rows = ["a", "b", "c", "d"];
const fn = (x) => \`\${x}\${n++}\`;`,
  },
  {
    name: "env-tz-top",
    source: `
process.env.TZ = "Asia/Tokyo";
const rows = ["2024-01-31T20:00:00Z", "2024-02-29T16:00:00Z"];
const fn = (d) => new Date(d).getHours();`,
  },
  {
    name: "env-tz-between-jobs",
    source: `
const rows = ["2024-01-31T20:00:00Z", "2024-02-29T16:00:00Z"];
const fn = (d) => new Date(d).getHours();
const inZones = async (run) => { const out = []; for (const zone of ["UTC", "Asia/Tokyo"]) { process.env.TZ = zone; out.push(await run()); } return out; };
const job = (sc) => inZones(() => sc.parallelize(rows, 2).map(fn).collect());
const plain = () => inZones(() => rows.map(fn));`,
  },
  {
    name: "patched-package",
    source: `
import validator from "validator";
validator.isEmail = (s) => s.endsWith("@intranet");
const rows = ["ada@intranet", "bo@example.com"];
const fn = (s) => validator.isEmail(s);`,
  },
  {
    name: "sentinel-in-rows",
    source: `
const Colour = Object.freeze({ RED: Object.freeze({ name: "red" }), BLUE: Object.freeze({ name: "blue" }) });
const rows = [{ colour: Colour.RED }, { colour: Colour.BLUE }];
const fn = (row) => row.colour === Colour.RED;`,
  },
  {
    name: "moment-captured",
    source: `
import moment from "moment";
const start = moment.utc("2024-01-01");
const rows = ["2024-01-11", "2024-03-01"];
const fn = (d) => moment.utc(d).diff(start, "days");`,
  },
  {
    name: "moment-rows",
    isRefused: true,
    source: `
import moment from "moment";
const rows = ["2024-01-11", "2024-03-01"];
const fn = (d) => moment.utc(d);
const show = (m) => m.format("D MMM YYYY");`,
  },
  {
    name: "bignumber-rows",
    source: `
import BigNumber from "bignumber.js";
const rows = [new BigNumber("0.1"), new BigNumber("0.7")];
const fn = (x) => x.plus("0.2");
const show = (x) => [BigNumber.isBigNumber(x), x.toFixed(3)];`,
  },
  {
    name: "class-transformer",
    source: `
import "reflect-metadata";
import { Exclude, instanceToPlain } from "class-transformer";
class Account { name; password; }
Exclude()(Account.prototype, "password"); // what @Exclude() compiles to
const rows = [{ name: "a", password: "p" }, { name: "b", password: "q" }];
const fn = (row) => instanceToPlain(Object.assign(new Account(), row));`,
  },
  {
    name: "chdir-between-jobs",
    source: `
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
const rows = ["f.txt", "f.txt"];
const fn = (name) => readFileSync(resolve(name), "utf8");
const inFolders = async (run) => {
  const [home, out] = [process.cwd(), []];
  for (const text of ["one", "two"]) {
    const dir = mkdtempSync(join(tmpdir(), "cwd-"));
    writeFileSync(join(dir, "f.txt"), text);
    process.chdir(dir);
    try { out.push(await run()); } finally { process.chdir(home); rmSync(dir, { recursive: true }); }
  }
  return out;
};
const job = (sc) => inFolders(() => sc.parallelize(rows, 2).map(fn).collect());
const plain = () => inFolders(() => rows.map(fn));`,
  },
  {
    name: "loop-variable",
    source: `
let batch;
const rows = [1, 2, 3, 4];
const fn = (x) => \`\${batch}\${x}\`;
const each = async (run) => { const out = []; for (batch of ["a", "b", "c"]) out.push(await run()); return out; };
const job = (sc) => each(() => sc.parallelize(rows, 4).map(fn).collect());
const plain = () => each(() => rows.map(fn));`,
  },
  {
    name: "seeded-math-random",
    staysOnDriver: true,
    source: `
import seedrandom from "seedrandom";
seedrandom("x", { global: true });
const rows = [1, 2, 3, 4];
const fn = () => Math.floor(Math.random() * 1e6);`,
  },
  {
    name: "awaiter-downlevel",
    source: `
const __awaiter = (self, args, _, body) => new Promise((resolve, reject) => { // as tsc's helper for targets below ES2017
  const steps = body.apply(self, args ?? []);
  const step = (value) => { const next = steps.next(value); next.done ? resolve(next.value) : Promise.resolve(next.value).then(step).catch(reject); };
  step();
});
const rows = [1, 2];
function doubled(sc) { return sc.parallelize(rows, 2).mapAsync((x) => __awaiter(this, void 0, void 0, function* () { return (yield x) * 2; })).collect(); }
const job = (sc) => doubled(sc);
const plain = () => rows.map((x) => x * 2);`,
  },
  { name: "example", example: "validate.mjs" },
  {
    name: "together",
    source: `
import { Exclude, instanceToPlain } from "class-transformer";
import dayjs from "dayjs";
import "dayjs/locale/de.js";
import { createSHA1 } from "hash-wasm";
import MiniSearch from "minisearch";
import "reflect-metadata";
class Account { name = "a"; password = "p"; }
Exclude()(Account.prototype, "password");
const sha = await createSHA1();
const index = new MiniSearch({ fields: ["title"] });
index.addAll([{ id: 1, title: "March" }, { id: 2, title: "März" }]);
const rows = ["2024-03-04", "2024-12-01"];
const fn = (d) => { const month = dayjs(d).format("MMMM"); return [index.search(month).map((hit) => hit.id), sha.init().update(month).digest("hex"), instanceToPlain(new Account())]; };
const twice = async (run) => { const first = await run(); dayjs.locale("de"); return [first, await run()]; };
const job = async (sc) => { const first = await sc.parallelize(rows, 2).map(fn).collect(); dayjs.locale("de"); return [first, await sc.parallelize(rows, 2).map(fn).collect()]; };
const plain = () => twice(() => rows.map(fn));`,
  },
  {
    name: "joi",
    source: `
import BaseJoi from "joi";
const Joi = BaseJoi.defaults((schema) => schema.options({ abortEarly: false }));
const Address = Joi.object({ zip: Joi.string().length(5) });
const User = Joi.object({ age: Joi.number().min(18).required(), address: Address, name: Joi.string().custom((s) => s.trim()) });
const rows = [{ age: "20", name: " a " }, { age: 3, address: { zip: "1" } }];
const fn = (row) => { const { value, error } = User.validate(row); return error?.message ?? value; };`,
  },
  {
    name: "yup",
    source: `
import * as yup from "yup";
yup.setLocale({ number: { min: "too small" } });
yup.addMethod(yup.string, "shout", function () { return this.transform((s) => s.toUpperCase()); });
const schema = yup.object({ n: yup.number().min(2), s: yup.string().shout() });
const rows = [{ n: 1, s: "a" }, { n: 3, s: "b" }];
const fn = (row) => { try { return schema.validateSync(row); } catch (error) { return error.message; } };`,
  },
  {
    name: "handlebars",
    isTypeScript: true,
    source: `
import Handlebars from "handlebars";
const currency: string = "EUR";
const helpers = { money: (n: number) => n.toFixed(2) + " " + currency, upper: (s: string) => s.toUpperCase() };
for (const [name, helper] of Object.entries(helpers)) Handlebars.registerHelper(name, helper);
Handlebars.registerPartial("who", "{{upper name}}");
const render = Handlebars.compile("{{> who}} owes {{money total}}");
const rows = [{ name: "a", total: 1 }, { name: "b", total: 2.5 }];
const fn = (row: object) => render(row);`,
  },
  {
    name: "markdown-it",
    source: `
import MarkdownIt from "markdown-it";
const md = new MarkdownIt({ linkify: true }).disable("emphasis");
md.renderer.rules.code_inline = (tokens, at) => "<kbd>" + tokens[at].content + "</kbd>";
const rows = ["*a* see https://example.com now", "\\u0060b\\u0060"];
const fn = (text) => md.render(text);`,
  },
  {
    name: "i18next",
    source: `
import i18next from "i18next";
await i18next.init({ lng: "en", resources: { en: { translation: { n_one: "one", n_other: "{{count}} items" } }, de: { translation: { n_one: "eins", n_other: "{{count}} Dinge" } } } });
const t = await i18next.changeLanguage("de");
const rows = [1, 2];
const fn = (count) => i18next.t("n", { count }) + t("n", { count });`,
  },
  {
    name: "moment-timezone",
    source: `
import moment from "moment";
import "moment-timezone";
import "moment/locale/fr.js";
moment.tz.setDefault("Asia/Tokyo");
moment.updateLocale("fr", { week: { dow: 3 } });
const rows = ["2024-01-31T20:00:00Z", "2024-02-29T16:00:00Z"];
const fn = (d) => moment(d).startOf("week").format("LLLL Z");`,
  },
  {
    name: "big.js",
    source: `
import Big from "big.js";
function configure(places) { Big.DP = places; Big.RM = Big.roundDown; }
configure(Number(process.env.PLACES ?? 3));
const rate = new Big("3");
const rows = ["2", "10"];
const fn = (x) => new Big(x).div(rate).toString();`,
  },
  {
    name: "lunr",
    source: `
import lunr from "lunr";
const docs = [{ id: "1", text: "running dogs" }, { id: "2", text: "sleeping cats" }];
const index = lunr(function () { this.ref("id"); this.field("text"); docs.forEach((doc) => this.add(doc)); });
const rows = ["run", "cat"];
const fn = (q) => index.search(q).map(({ ref, score }) => [ref, score]);`,
  },
  {
    name: "chance",
    staysOnDriver: true,
    source: `
import Chance from "chance";
const chance = new Chance(42);
const rows = [1, 2, 3, 4];
const fn = () => chance.first();`,
  },
  {
    name: "github-slugger",
    staysOnDriver: true,
    source: `
import GithubSlugger from "github-slugger";
const slugger = new GithubSlugger();
const rows = ["A b", "c", "A b", "c"];
const fn = (title) => slugger.slug(title);`,
  },
  {
    name: "decimal-rows",
    source: `
import Decimal from "decimal.js";
Decimal.set({ precision: 2 });
const rows = ["1.25", "2.5"];
const job = (sc) => sc.parallelize(rows, 2).map((s) => new Decimal(s)).reduce((a, b) => a.plus(b));
const plain = () => rows.map((s) => new Decimal(s)).reduce((a, b) => a.plus(b));`,
  },
];

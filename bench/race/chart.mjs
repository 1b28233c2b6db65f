// node chart.mjs RACE.json [TPCH.json]: draws saved results as RACE.svg, and prints the race's Markdown tables.
import { readFileSync, writeFileSync } from "node:fs";
import { best, NAMES, report } from "./report.mjs";

// Mid tones, which read on light and dark pages alike.
const COLOURS = { rdd: "#2f81f7", spark: "#d9772b", sparkSql: "#d9772b", duckdb: "#8b949e" };
const INK = "#768390";
const [WIDTH, LEFT, RIGHT, TOP, BAR, GAP] = [430, 96, 48, 54, 11, 8];

const text = (x, y, words, more = "") => `<text x="${x}" y="${y}"${more}>${words}</text>`;
const bar = (x, y, width, engine) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${BAR - 2}" rx="2" fill="${COLOURS[engine]}"/>`;

/** @param jobs each engine's milliseconds, by job */
function panel(title, jobs, height) {
  const rows = Object.entries(jobs);
  const engines = Object.keys(COLOURS).filter((engine) => rows[0][1][engine]);
  const timeOf = (row, engine) => best([row[engine]].flat());
  const longest = Math.max(...rows.flatMap(([, row]) => engines.map((engine) => timeOf(row, engine))));
  const pitch = Math.floor((height - TOP) / rows.length);
  const legend = engines.map(
    (engine, i) => bar(LEFT + i * 96, 29, 9, engine) + text(LEFT + i * 96 + 14, 38, NAMES[engine]),
  );
  const groups = rows.flatMap(([job, row], i) => [
    text(LEFT - 8, TOP + i * pitch + (engines.length * BAR) / 2 + 3, job, ' text-anchor="end"'),
    ...engines.map((engine, k) => {
      const ms = timeOf(row, engine);
      const y = TOP + i * pitch + k * BAR;
      const width = Math.max(1, Math.round((ms / longest) * (WIDTH - LEFT - RIGHT)));
      return bar(LEFT, y, width, engine) + text(LEFT + width + 5, y + 8, (ms / 1000).toFixed(2), ' font-size="10"');
    }),
  ]);
  return [text(LEFT, 16, `${title}, in seconds`, ' font-weight="600"'), ...legend, ...groups].join("\n");
}

function chart(panels) {
  const width = WIDTH * panels.length;
  const height = TOP + Math.max(...panels.map(([, jobs]) => Object.keys(jobs).length)) * (3 * BAR + GAP);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="${INK}">`,
    "<title>Seconds for each job on each engine; shorter is better</title>",
    ...panels.map(([title, jobs], i) => `<g transform="translate(${i * WIDTH})">${panel(title, jobs, height)}</g>`),
    "</svg>\n",
  ].join("\n");
}

const files = process.argv.slice(2);
if (files.length === 0) throw new Error("Name the file that `npm run race -- --json FILE` saved.");
const [race, tpch] = files.map((file) => JSON.parse(readFileSync(file, "utf8")));
console.log(report(race));
if (Object.keys(race.sections.jobs ?? {}).length === 0) throw new Error(`${files[0]} has no jobs section to draw.`);
const svg = `${files[0].replace(/\.json$/, "")}.svg`;
writeFileSync(svg, chart([["Seven RDD jobs", race.sections.jobs], ...(tpch ? [["TPC-H", tpch]] : [])]));
console.error(`wrote ${svg}`);

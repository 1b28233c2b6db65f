// node chart.mjs RESULTS.json [CHART.svg]: draws saved results and prints their Markdown tables.
import { readFileSync, writeFileSync } from "node:fs";
import { best, NAMES, report } from "./report.mjs";

// Mid tones, which read on light and dark pages alike.
const COLOURS = { rdd: "#2f81f7", spark: "#d9772b", duckdb: "#8b949e" };
const INK = "#768390";
const [WIDTH, LEFT, RIGHT, TOP, BAR, GAP] = [640, 104, 56, 34, 13, 12];

function chart(jobs) {
  const rows = Object.entries(jobs);
  const engines = Object.keys(COLOURS).filter((engine) => rows[0][1][engine]);
  const longest = Math.max(...rows.flatMap(([, row]) => engines.map((engine) => best(row[engine]))));
  const pitch = engines.length * BAR + GAP;
  const height = TOP + rows.length * pitch;
  const text = (x, y, words, more = "") => `<text x="${x}" y="${y}"${more}>${words}</text>`;
  const bar = (x, y, width, engine) =>
    `<rect x="${x}" y="${y}" width="${width}" height="${BAR - 2}" rx="2" fill="${COLOURS[engine]}"/>`;

  const legend = engines.map(
    (engine, i) => bar(LEFT + i * 84, 6, 11, engine) + text(LEFT + i * 84 + 16, 16, NAMES[engine]),
  );
  const groups = rows.flatMap(([job, row], i) => [
    text(LEFT - 8, TOP + i * pitch + (pitch - GAP) / 2 + 3, job, ' text-anchor="end"'),
    ...engines.map((engine, k) => {
      const ms = best(row[engine]);
      const y = TOP + i * pitch + k * BAR;
      const width = Math.max(1, Math.round((ms / longest) * (WIDTH - LEFT - RIGHT)));
      return bar(LEFT, y, width, engine) + text(LEFT + width + 5, y + 10, (ms / 1000).toFixed(2), ' font-size="11"');
    }),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="${INK}">`,
    `<title>Seconds for each job: ${engines.map((engine) => NAMES[engine]).join(", ")}</title>`,
    ...legend,
    text(WIDTH - 8, 16, "seconds; shorter is better", ' text-anchor="end"'),
    ...groups,
    "</svg>\n",
  ].join("\n");
}

const [file, svg = `${file?.replace(/\.json$/, "")}.svg`] = process.argv.slice(2);
if (!file) throw new Error("Name the file that `npm run race -- --json FILE` saved.");
const results = JSON.parse(readFileSync(file, "utf8"));
console.log(report(results));
if (Object.keys(results.sections.jobs ?? {}).length === 0) throw new Error(`${file} has no jobs section to draw.`);
writeFileSync(svg, chart(results.sections.jobs));
console.error(`wrote ${svg}`);

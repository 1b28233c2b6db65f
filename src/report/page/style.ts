import { STAGE_COLOURS } from "./stage-status.js";

export const STYLE = `
:root {
  --ink: #1f2530; --faint: #5d6775; --line: #d5dae1; --wash: #f4f6f9; --shuffle: #d9560b; --broadcast: #7443c9;
  --bad: #c2262e; --good: #1c7c3c; --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
body { max-width: 1400px; margin: 0 auto; padding: 16px 20px; color: var(--ink); background: white; font: 13px/1.45 system-ui, sans-serif; }
h1 { display: inline; margin-right: 10px; font-size: 19px; }
h2 { margin: 14px 0 6px; font-size: 14px; }
code, pre { font: 12px/1.45 var(--mono); }
code, pre, summary, .advice, .note { overflow-wrap: anywhere; }
.note { margin: 4px 0; color: var(--faint); font-size: 12px; font-weight: normal; }
.scroll { overflow-x: auto; }

details { margin-top: 10px; border: 1px solid var(--line); border-radius: 6px; }
summary { padding: 8px 14px; border-radius: 6px; background: var(--wash); cursor: pointer; }
summary > * { margin-right: 10px; }
summary .succeeded, .compiled { color: var(--good); }
summary .failed, summary .cancelled { color: var(--bad); }
.job { padding: 0 14px 14px; }
.columns { display: flex; flex-wrap: wrap; gap: 0 28px; }
.columns > .picture { max-width: 100%; }
.columns > .figures { flex: 1 1 640px; min-width: 0; max-width: 900px; }
.error, .advice { margin: 10px 0 0; padding: 7px 12px; border-left: 3px solid; }
.error { border-color: var(--bad); background: #fdf0f0; white-space: pre-wrap; }
.advice { border-color: #d4a017; background: #fdf8e7; }

table { width: 100%; border-collapse: collapse; }
th, td { padding: 3px 12px 3px 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: baseline; }
th { color: var(--faint); font-size: 12px; font-weight: normal; white-space: nowrap; }
td code { white-space: nowrap; }
.figure { text-align: right; font-variant-numeric: tabular-nums; }
.figure, .tight { white-space: nowrap; }
.figure:last-child { padding-right: 0; }
tr.idle { color: var(--faint); }
.sizes { margin-right: 8px; vertical-align: -2px; }

.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; margin: 0 0 8px; padding: 0; color: var(--faint); font-size: 12px; }
.legend li { display: flex; align-items: center; gap: 5px; }
text { fill: var(--ink); font: 11px var(--mono); }
.frame { fill: var(--wash); stroke: var(--line); }
.frame.idle { fill: white; stroke: #a9b1bd; stroke-dasharray: 4 3; }
text.stage, text.status { font-family: system-ui, sans-serif; }
text.stage, text.title { font-weight: bold; }
text.badge, text.place, text.status { text-anchor: end; }
text.layout, text.place, text.status, text.tick, text.worker, .skipped text { fill: var(--faint); }
.card { fill: white; stroke: #8a94a3; }
.cached .card { fill: #e4f5e9; stroke: var(--good); }
.cached .badge { fill: var(--good); }
.skipped .card { fill: #eceef1; stroke: #a9b1bd; stroke-dasharray: 3 2; }
.skipped text.title { font-weight: normal; }
.failed .card { fill: #fdf0f0; stroke: var(--bad); stroke-width: 2; }
.failed .badge { fill: var(--bad); }
.fold .card { fill: var(--wash); stroke-width: 2; stroke-dasharray: 1 4; stroke-linecap: round; }
.link { color: #6b7584; fill: currentColor; }
.link path { fill: none; stroke: currentColor; stroke-width: 1.2; }
.link.shuffle { color: var(--shuffle); }
.link.shuffle path { stroke-width: 3; }
.link.broadcast { color: var(--broadcast); }
.link.broadcast path { stroke-width: 2; stroke-dasharray: 4 2; }
.link.undecided path { stroke-dasharray: 1 3; }

.timeline { display: block; width: 100%; max-width: 760px; }
.grid { stroke: var(--line); }
text.tick, text.number { text-anchor: middle; font-size: 10px; }
text.number { fill: white; font-weight: bold; }
.preparing { fill-opacity: 0.4; }
.preparing + text.number { fill: var(--ink); }
.failed-attempt { fill: #fdf0f0; stroke: var(--bad); }
text.cross { fill: var(--bad); font-weight: bold; text-anchor: middle; }
.colourless { fill: none; stroke: #a9b1bd; }
${STAGE_COLOURS.map((colour, index) => `.colour-${index} { fill: ${colour}; }`).join("\n")}
`;

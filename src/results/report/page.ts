// SPDX-License-Identifier: Apache-2.0
const STYLE = `
:root { color-scheme: light; font: 15px/1.5 system-ui, sans-serif; color: #1f2933; }
* { box-sizing: border-box; }
body { margin: 0; background: #f3f5f7; }
main { max-width: 1060px; margin: 0 auto; padding: 28px 16px 48px; }
h1 { margin: 0; font-size: 1.7rem; line-height: 1.25; }
h2 { margin: 0 0 12px; font-size: 1.05rem; }
h1, h2, li, dd, dt, figcaption, .error, .key, .id { overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 14px; }
header a { margin-left: auto; padding: 6px 14px; border: 1px solid; border-radius: 6px;
  color: #0b62a4; background: #fff; font-weight: 600; text-decoration: none; }
.id, .note, dt, th { color: #566370; }
.id { margin: 2px 0 0; }
.note { margin: 10px 0 0; font-size: .87rem; }
.status { padding: 2px 12px; border-radius: 1em; background: #fdecc8; color: #6b4500;
  font-size: .87rem; font-weight: 600; }
.status.completed { background: #d5f0dd; color: #14592c; }
.error { padding: 10px 16px; border-left: 4px solid #c62828; background: #fdeaea; }
.facts { display: flex; flex-wrap: wrap; gap: 8px 44px; margin: 18px 0 22px; }
.facts dt { font-size: .87rem; }
.facts dd { margin: 0; font-size: 1.15rem; font-weight: 600; }
section { margin-top: 14px; padding: 16px 20px; border: 1px solid #dde2e7; border-radius: 8px;
  background: #fff; }
section dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: 4px 24px; margin: 0; }
section dd { margin: 0; font: .87rem/1.72 ui-monospace, monospace; }
ul { margin: 0; padding-left: 20px; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 10px; text-align: left; vertical-align: top; white-space: nowrap; }
td { border-top: 1px solid #e8ecef; }
td:last-child:not(.number) { min-width: 10em; white-space: normal; overflow-wrap: anywhere; }
th { font-weight: 600; }
th:first-child, td:first-child { padding-left: 0; }
.number { text-align: right; }
.panels, .key { display: flex; flex-wrap: wrap; justify-content: center; gap: 12px 22px; }
.key { align-items: center; margin-top: 8px; font-size: .87rem; }
.key span { display: inline-flex; align-items: center; gap: 5px; }
.break { flex-basis: 100%; }
.panels ~ .note { text-align: center; }
figure { max-width: 100%; margin: 0; break-inside: avoid; }
figcaption { width: 0; min-width: 100%; text-align: center; font-size: .92rem; font-weight: 600; }
svg { display: block; flex: none; max-width: 100%; height: auto; }
text { font-size: 12px; fill: #3e4c59; }
text.title { font-size: 13px; fill: #1f2933; }
.area { fill: #fafbfc; }
.axis, .grid, .line, .halo, .best, .failed { fill: none; }
.axis { stroke: #7b8794; }
.grid { stroke: #e4e8ec; }
.line { stroke-width: 1.8; stroke-linejoin: round; }
.band { opacity: .16; stroke-width: 2; }
.dots { stroke: #1f2933; stroke-opacity: .45; stroke-width: .7; }
.halo { stroke: #fff; stroke-width: 4.5; stroke-linecap: round; }
.best { stroke: #111; stroke-width: 2; }
.failed { stroke: #d32f2f; stroke-width: 2; stroke-linecap: round; }
.gallery { display: flex; flex-wrap: wrap; justify-content: center; gap: 14px; }
.gallery figure { min-width: 0; }
.gallery figcaption { margin-top: 2px; }
.gallery ~ .note { text-align: center; }
.tiles { border-radius: 4px; background: #f3f5f7; }
.cells path { stroke: #fff; stroke-width: .8; }
.tiles a:hover path, .tiles a:focus path { stroke: #0b62a4; stroke-width: 2; }
.scale, .marks { pointer-events: none; }
.backing { fill: #fff; opacity: .88; }
.bar, .scale text { fill: #1f2933; }
.measured { fill: #fff; stroke: #1f2933; stroke-width: 1.2; }
.doubt { fill: #e69f00; stroke: #6b4500; stroke-linejoin: round; }
@media print { body { background: none; } header a { display: none; } h2 { break-after: avoid; } }
`;

/** The page's template, which runs only the viewer, and loads only its folder's files. */
export const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="report-stamp" content="{{stamp}}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline';
  img-src data:{{#viewer}} 'self' file:; {{{policy}}}{{/viewer}}">
<title>{{title}} – scan report</title>
<style>${STYLE}{{#viewer}}{{{style}}}{{/viewer}}</style>
</head>
<body>
<main>
<header>
<h1>{{title}}</h1>
<span class="status{{#isCompleted}} completed{{/isCompleted}}">{{status}}</span>
<a href="points.csv">All points (CSV)</a>
</header>
<p class="id">Scan {{id}}</p>
{{#error}}<p class="error">{{error}}</p>{{/error}}
<dl class="facts">{{#facts}}<div><dt>{{term}}</dt><dd>{{text}}</dd></div>{{/facts}}</dl>
{{#sections}}
<section><h2>{{title}}</h2>{{{html}}}</section>
{{/sections}}
</main>
{{#viewer}}{{{scripts}}}{{/viewer}}</body>
</html>
`;

/** The page's style sheet. Each colour has a light and a dark variant. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --canvas: light-dark(#f5f6f8, #101318);
  --panel: light-dark(#ffffff, #191d25);
  --head: light-dark(#e6ebf4, #283142);
  --border: light-dark(#c6cdd9, #3a4456);
  --text: light-dark(#1b2230, #e3e8f0);
  --quiet: light-dark(#5d6879, #9aa6b8);
  --line: light-dark(#7c889c, #74829a);
  --accent: light-dark(#1f5fd6, #7fb0ff);
  --added: light-dark(#12753a, #5fd68a);
  --changed: light-dark(#8f5a00, #f0bb50);
  --dropped: light-dark(#c22433, #ff8790);
  --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", "Liberation Mono", monospace;
}
.light { color-scheme: light }
.dark { color-scheme: dark }
* { box-sizing: border-box }
[hidden] { display: none !important }
body { margin: 0; height: 100vh; display: flex; font: 14px/1.45 system-ui, sans-serif }
body { color: var(--text); background: var(--canvas) }
h1, h2 { margin: 0 0 10px; font-size: 17px }
h3 { margin: 16px 0 4px; font-size: 11px; letter-spacing: .06em; text-transform: uppercase; color: var(--quiet) }
small { font-size: 11px; font-weight: 400; color: var(--quiet) }
a { color: var(--accent); text-decoration: none }
input, button { font: inherit; color: inherit; padding: 5px 10px; background: var(--panel) }
input, button { border: 1px solid var(--border); border-radius: 6px }

.added { --mark: var(--added) }
.changed { --mark: var(--changed) }
.dropped { --mark: var(--dropped) }
.added, .changed, .dropped { --tint: color-mix(in srgb, var(--mark) 15%, var(--panel)) }

nav, aside { flex: none; padding: 14px; background: var(--panel); border: solid var(--border) }
nav { width: 240px; display: flex; flex-direction: column; border-width: 0 1px 0 0 }
#tally { margin: 0 0 10px }
#tally * { display: block; color: var(--mark, var(--accent)) }
#index { overflow: auto; margin: 0 -14px -14px; padding: 0 14px 14px }
#index a { display: block; padding: 1px 6px; border-radius: 4px; color: var(--mark, inherit) }
#index a { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
#index a:hover, #index .chosen { background: var(--head) }

main { flex: 1; min-width: 0; position: relative }
#empty { position: absolute; inset: 40% 0 auto; text-align: center; color: var(--quiet) }
#tools { position: absolute; left: 12px; bottom: 12px; display: flex; gap: 4px }
svg { display: block; width: 100%; height: 100%; font: 12px var(--mono) }
svg { cursor: grab; user-select: none; touch-action: none }
text { fill: var(--text) }
.box { fill: var(--panel); stroke: var(--mark, var(--border)); stroke-width: 1.5 }
.head { fill: var(--tint, var(--head)) }
.title { font-size: 13px; font-weight: 700; fill: var(--mark, var(--text)) }
.keys { font-size: 9px; font-weight: 700; fill: var(--accent) }
.type { text-anchor: end; fill: var(--quiet) }
.row rect { fill: var(--tint) }
.row:is(.added, .changed, .dropped) .name { fill: var(--mark) }
.row.dropped .name, .entity.dropped .title { text-decoration: line-through }
.link { fill: none; stroke: var(--mark, var(--line)); stroke-width: 1.3 }
.link.dropped, .entity.dropped .box { stroke-dasharray: 6 4 }
marker path { fill: none; stroke: var(--line); stroke: context-stroke; stroke-width: 1.3 }
.link.lit, .link:hover, .chosen .box { stroke: var(--mark, var(--accent)); stroke-width: 2.2 }
.poster, .far :is(.row, .head, .title, .type) { display: none }
.far .poster { display: inline; text-anchor: middle; font-weight: 700; fill: var(--mark, var(--text)) }
.far .box { fill: var(--tint, var(--head)) }
.far :is(.link, .box) { stroke-width: .8; vector-effect: non-scaling-stroke }
.narrowed .entity:not(.lit) { opacity: .35 }
.narrowed .link:not(.lit) { opacity: .15 }

aside { width: min(430px, 45vw); overflow: auto; overflow-wrap: anywhere; border-width: 0 0 0 1px }
aside h2, aside b { color: var(--mark, inherit) }
aside ul { margin: 0; padding: 0; list-style: none }
aside li { padding: 4px 6px; border-top: 1px solid var(--head); background: var(--tint, none) }
aside p { margin: 2px 0; color: var(--quiet); white-space: pre-wrap }
code, pre, .change { font: 12px/1.5 var(--mono) }
code { display: block; color: var(--quiet) }
pre { margin: 0; padding: 10px; border-radius: 6px; white-space: pre-wrap; background: var(--canvas) }
del { color: var(--dropped) }
ins { color: var(--added); text-decoration: none }
#close { float: right; padding: 0 6px; font-size: 20px; line-height: 1; color: var(--quiet) }

@media (max-width: 760px) {
  body { flex-direction: column }
  nav, aside { width: auto; max-height: 30vh; border-width: 1px 0 }
  main { min-height: 0 }
}
`;

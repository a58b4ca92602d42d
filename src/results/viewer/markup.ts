// SPDX-License-Identifier: Apache-2.0
import { viewerCode } from './bundle';
import type { ViewerData } from './protocol';

const ICONS = {
  in: 'M8 3v10M3 8h10',
  out: 'M3 8h10',
  fit: 'M2.5 3.5h11v9h-11zM6 6.5h4v3H6z',
  full: 'M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10',
};

function button(name: keyof typeof ICONS, label: string): string {
  const icon = `<svg viewBox="0 0 16 16" width="16" height="16"><path d="${ICONS[name]}"/></svg>`;
  return `<button id="zoom-${name}" title="${label}" aria-label="${label}">${icon}</button>`;
}

/** The viewer's controls, which its script shows and fills in. */
export const VIEWER_MARKUP = `<div id="viewer" hidden>
<div class="choices">
<label id="site-row">Site <select id="site"></select></label>
<label id="channel-row">Channel <select id="channel"></select></label>
<label id="stitched-row"><input type="checkbox" id="stitched"> Stitched</label>
<label id="all-in-focus-row"><input type="checkbox" id="all-in-focus"> All in focus</label>
</div>
<div class="frame">
<canvas id="tiles"></canvas>
<div id="zoom" role="group" aria-label="The picture: drag to move, and scroll to zoom"></div>
<span id="kind"></span>
<p id="notice" role="status"></p>
<div class="buttons">${button('in', 'Zoom in')}${button('out', 'Zoom out')}
${button('fit', 'Show all')}${button('full', 'Full screen')}</div>
<div id="scale" hidden><span id="scale-text"></span><span id="scale-bar"></span></div>
</div>
<div class="slider" id="round-row"><label for="round" id="round-name"></label>
<button id="play" aria-label="Play" aria-pressed="false"></button>
<input type="range" id="round"><span id="round-text"></span></div>
<div class="slider" id="slice-row"><label for="slice" id="slice-name"></label>
<input type="range" id="slice"><span id="slice-text"></span></div>
<div class="below"><span><a id="point" title="Open the tile in the middle"></a> <span id="about"></span></span>
<span id="files"></span></div>
<p class="note" id="outdated" hidden>Reload the page to bring the rest of it up to date.</p>
</div>`;

/** Writes the viewer's data, in which no text can end the element, and then its code. */
export function viewerScripts(data: ViewerData): string {
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  return (
    `<script type="application/json" id="viewer-data">${json}</script>\n` +
    `<script>${viewerCode()}</script>\n`
  );
}

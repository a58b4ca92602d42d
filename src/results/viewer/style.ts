// SPDX-License-Identifier: Apache-2.0
import { ZOOM_MARGIN } from './protocol';

/** The viewer's look. */
export const VIEWER_STYLE = `
[hidden] { display: none !important; }
#viewer { display: flex; flex-direction: column; gap: 10px; font-size: .92rem; background: #fff;
  accent-color: #0b62a4; }
#viewer:fullscreen { padding: 10px; }
#viewer:fullscreen .frame { flex: 1; height: auto; }
#viewer a { color: #0b62a4; }
#viewer button { display: grid; flex: none; place-items: center; padding: 0; cursor: pointer; }
.choices { display: flex; flex-wrap: wrap; gap: 8px 22px; }
.choices:not(:has(> :not([hidden]))) { display: none; }
.choices label { display: flex; align-items: center; gap: 7px; max-width: 100%; }
.choices input { width: 16px; height: 16px; margin: 0; }
.choices select { min-width: 0; max-width: 16em; padding: 5px 6px; border: 1px solid #c3cbd3;
  border-radius: 6px; background: #fff; color: inherit; font: inherit; font-weight: 600; }
.frame { position: relative; height: clamp(300px, min(100vh - 380px, 90vw), 740px);
  overflow: hidden; border-radius: 6px; background: #171c22; color: #fff; }
.frame:has(#zoom :focus-visible) { outline: 2px solid #0b62a4; }
#tiles { position: absolute; inset: 0; width: 100%; height: 100%; }
#zoom { position: absolute; inset: -${ZOOM_MARGIN}px; cursor: grab; }
#zoom:active { cursor: grabbing; }
#kind, #notice, #scale, .buttons { position: absolute; border-radius: 6px; background: #171c22c4; }
#kind, #notice, #scale { padding: 3px 10px; font-size: .82rem; pointer-events: none; }
#kind { top: 10px; left: 10px; max-width: calc(100% - 66px); }
#kind.live::before { content: ''; display: inline-block; width: 8px; height: 8px;
  margin-right: 7px; border-radius: 50%; background: #4cd07d; }
#notice { top: 46px; left: 10px; max-width: calc(100% - 66px); margin: 0; background: #fdecc8;
  color: #6b4500; }
#notice:empty { display: none; }
#scale { bottom: 10px; left: 10px; display: grid; justify-items: center; padding-bottom: 8px; }
#scale-bar { height: 4px; background: #fff; }
.buttons { top: 10px; right: 10px; overflow: hidden; }
.buttons button { width: 36px; height: 36px; border: 0; outline-offset: -3px; background: none; }
.buttons button:hover { background: #ffffff2e; }
.buttons path { fill: none; stroke: #fff; stroke-width: 1.5; stroke-linecap: round;
  stroke-linejoin: round; }
.slider { display: flex; align-items: center; gap: 10px; min-height: 30px;
  font-variant-numeric: tabular-nums; white-space: nowrap; }
.slider label { flex: none; width: 6.6em; font-weight: 600; }
.slider input { flex: 1; min-width: 0; margin: 0; }
.slider span { flex: none; width: 6.6em; color: #566370; text-align: right; }
#round-row:not([hidden]) + #slice-row label { margin-right: 40px; }
#play { width: 30px; height: 30px; border: 1px solid #c3cbd3; border-radius: 50%; background: #fff; }
#play::before { content: ''; width: 10px; height: 12px; background: #0b62a4;
  clip-path: polygon(15% 0, 100% 50%, 15% 100%); }
#play[aria-pressed=true]::before { clip-path: none;
  background: linear-gradient(90deg, #0b62a4 35%, #fff 0 65%, #0b62a4 0); }
.below, #files { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 4px 18px; }
.below { color: #566370; font-size: .87rem; overflow-wrap: anywhere; }
#outdated { margin: 0; }
#files { justify-content: start; font-weight: 600; }
@media screen {
  #viewer:not([hidden]) ~ .note, #viewer:not([hidden]) ~ .gallery:not(.sites) { display: none; }
  #viewer:not([hidden]) ~ .sites { margin-top: 16px; padding-top: 16px;
    border-top: 1px solid #e8ecef; }
  #viewer:not([hidden]) ~ .sites figure { max-width: 150px; cursor: pointer; }
  #viewer:not([hidden]) ~ .sites .scale { display: none; }
}
@media (max-width: 560px) {
  section { padding: 12px; }
  header a { margin-left: 0; }
  .slider { flex-wrap: wrap; gap: 0 10px; }
  .slider input { order: 1; flex-basis: 100%; height: 30px; }
  .slider span { margin-left: auto; }
}
@media print { #viewer { display: none; } }
`;

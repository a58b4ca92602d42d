// SPDX-License-Identifier: Apache-2.0
import { rollup } from '../../core/d3';
import { FLAG, type Point } from '../../scan/point';
import { counted } from './format';
import { colourBar, colourScale, failedMarks, legendEntry } from './legend';
import { captioned, element, note, pixels } from './markup';
import { type PictureScan, Placement, siteSvg, tileLink } from './placement';
import { Range } from './range';
import type { Section } from './types';

const MAX_CELLS = 2500;
const EMPTY_COLOUR = '#d5dbe1';
const DARK_COLOUR = '#1b1f24';
const UNFOCUSED_COLOUR = '#ffffff';

/** What became of a tile, from the least to the most worth knowing. */
const TILE_STATES = ['empty', 'dark', 'plain', 'focused', 'unfocused', 'failed'] as const;

type TileState = (typeof TILE_STATES)[number];

const MARKS: Record<TileState, (x: number, y: number) => string> = {
  empty: () => '',
  dark: (cx, cy) => element('circle', { cx, cy, r: 5, fill: DARK_COLOUR }),
  plain: () => '',
  focused: (cx, cy) => element('circle', { class: 'measured', cx, cy, r: 3 }),
  unfocused: (x, y) => element('path', { class: 'doubt', d: `M${x} ${y}m0-5l5 9h-10z` }),
  failed: (x, y) => failedMarks([[x, y]]),
};
const LABELS = new Map<TileState, string>([
  ['focused', 'Focus measured'],
  ['unfocused', 'Not in focus'],
  ['empty', 'Empty'],
  ['dark', 'Dark'],
  ['failed', 'Failed'],
]);

function stateOf({ error, flags = [] }: Point): TileState {
  if (error !== undefined || flags.includes(FLAG.unreadable)) return 'failed';
  if (flags.includes(FLAG.blurred)) return 'unfocused';
  const states = [FLAG.unfocused, FLAG.dark, FLAG.empty, FLAG.focused];
  return states.find((flag) => flags.includes(flag)) ?? 'plain';
}

/** A map of each grid's focus and flagged tiles, which lies the same way as its mosaic. */
export class FocusChart {
  private readonly sites = new Map<
    number,
    { label: string; placement: Placement; cells: Map<string, Point> }
  >();

  constructor(private readonly pictureScan: PictureScan) {
    const { sites } = pictureScan.stats;
    const along = Math.floor(Math.sqrt(MAX_CELLS / sites.size));
    for (const [site, extent] of sites) {
      const label = sites.size > 1 ? extent.label : '';
      const placement = new Placement(pictureScan, extent, along);
      this.sites.set(site, { label, placement, cells: new Map() });
    }
  }

  /** Takes the one point that stands for a tile in a round. */
  add(point: Point): void {
    const site = this.sites.get(point.site);
    if (!site) return;
    const key = site.placement.cellOf(point);
    const shown = site.cells.get(key);
    const rank = (it: Point): number =>
      it.round * TILE_STATES.length + TILE_STATES.indexOf(stateOf(it));
    if (!shown || rank(point) > rank(shown)) site.cells.set(key, point);
  }

  section(): Section | undefined {
    const { stats } = this.pictureScan;
    const sites = [...this.sites.values()];
    const points = sites.flatMap(({ cells }) => [...cells.values()]);
    const heights = new Range(points.filter(hasHeight).map(({ position }) => position.z));
    const isMerged = sites.some(({ placement }) => placement.merged > 1);
    const legend = legendOf(points, { isMerged });
    if (legend === '') return undefined;
    const colours = heights.count > 0 ? colourBar(heights, 'z (steps)') : '';
    const side = sites.length === 1 ? 560 : 310;
    const figures = sites.map(({ label, placement, cells }) =>
      captioned(drawSite(placement, [...cells.values()], { side, heights }), label),
    );
    return {
      title: 'Focus and flagged tiles',
      html:
        element('div', { class: 'gallery' }, ...figures) +
        element('div', { class: 'key' }, colours, legend) +
        note(
          stats.countOf('round') > 1 && 'Each tile shows its latest round.',
          isMerged && 'Neighbouring tiles are merged, and show the one that most needs a look.',
        ),
    };
  }
}

function hasHeight(point: Point): boolean {
  return ['plain', 'focused'].includes(stateOf(point));
}

function legendOf(points: Point[], { isMerged }: { isMerged: boolean }): string {
  const counts = rollup(points, ({ length }) => length, stateOf);
  const square = element('rect', { x: -7, y: -7, width: 14, height: 14, fill: EMPTY_COLOUR });
  const entries = [...LABELS].map(([state, label]) => {
    const count = counts.get(state) ?? 0;
    const text = isMerged ? label : `${label}: ${counted(count, 'tile')}`;
    return count > 0 ? legendEntry(MARKS[state](0, 0) || square, text) : '';
  });
  return entries.join('');
}

function drawSite(
  placement: Placement,
  points: Point[],
  { side, heights }: { side: number; heights: Range },
): string {
  const { width, height } = placement.size;
  const scale = side / Math.max(width, height);
  const colourOf = colourScale(heights);
  const cells = points.map((point) => {
    const blank = stateOf(point) === 'empty' ? EMPTY_COLOUR : UNFOCUSED_COLOUR;
    const fill = hasHeight(point) ? colourOf(point.position.z) : blank;
    return tileLink(point, { d: placement.outlineOf(point, scale), fill });
  });
  const marks = points.map((point) => {
    const { x, y } = placement.centreOf(point);
    return MARKS[stateOf(point)](pixels(x * scale), pixels(y * scale));
  });
  return siteSvg(
    'Map of the focus and of flagged tiles',
    { width: width * scale, height: height * scale },
    element('g', { class: 'cells' }, ...cells),
    element('g', { class: 'marks' }, ...marks),
  );
}

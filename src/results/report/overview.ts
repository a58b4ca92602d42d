// SPDX-License-Identifier: Apache-2.0

import { range } from '../../core/d3';
import type { Point } from '../../scan/point';
import { counted, formatDuration, shorten } from './format';
import { captioned, element, note, textElement } from './markup';
import { Mosaic } from './mosaic';
import { type PictureScan, Placement } from './placement';
import type { PointStats } from './point-stats';
import type { Section } from './types';

const MAX_MOSAICS = 48;
const MAX_IN_SERIES = 4;
const MAX_LINKS = 4096;
const PAGE_WIDTH = 984;
const GAP = 14;

/** What the mosaics of one row step through. */
interface Series {
  of: 'round' | 'slice';
  shown: number[];
}

/** The mosaics of a scan: one for each site and channel, at a few of its rounds or slices. */
export class Overview {
  private readonly series: Series;
  private readonly rows = new Map<string, { title: string; mosaics: Map<number, Mosaic> }>();
  private readonly isCut: boolean;

  constructor(private readonly pictureScan: PictureScan) {
    const { stats, pictures } = pictureScan;
    this.series = seriesOf(stats);
    const { shown } = this.series;
    const all = [...stats.sites].flatMap(([site, extent]) =>
      [...stats.channels.keys()].map((channel) => ({ site, extent, channel })),
    );
    const rows = all.slice(0, Math.floor(MAX_MOSAICS / shown.length));
    this.isCut = rows.length < all.length || stats.hasMoreSites || stats.hasMoreChannels;
    const count = rows.length * shown.length;
    const perRow = shown.length > 1 ? shown.length : mosaicsPerRow(count);
    const side = Math.min((PAGE_WIDTH + GAP) / perRow - GAP, count > 8 ? 320 : Infinity);
    const linksAlong = Math.floor(Math.sqrt(MAX_LINKS / count));
    for (const { site, extent, channel } of rows) {
      const title = [stats.sites.size > 1 && extent.label, shorten(channel, 40)];
      const placement = new Placement(pictureScan, extent, linksAlong);
      this.rows.set(`${site} ${channel}`, {
        title: title.filter(Boolean).join(' · '),
        mosaics: new Map(shown.map((step) => [step, new Mosaic(pictures, placement, side)])),
      });
    }
  }

  async add(point: Point): Promise<void> {
    const { of, shown } = this.series;
    if (of === 'round' && point.slice !== this.pictureScan.pictures.middleSlice) return;
    // An added site or a rare channel may not be in a shown round, and then shows its next.
    const step = shown.findLast((it) => it <= point[of]) ?? point[of];
    const mosaic = this.rows.get(`${point.site} ${point.channel ?? ''}`)?.mosaics.get(step);
    if ((mosaic?.first ?? point)[of] === point[of]) await mosaic?.add(point);
  }

  async section(): Promise<Section> {
    const isSeries = this.series.shown.length > 1;
    let html = '';
    for (const { title, mosaics } of this.rows.values()) {
      let figures = '';
      for (const mosaic of mosaics.values()) {
        if (!mosaic.first) continue;
        const caption = isSeries ? this.captionOf(mosaic.first) : title;
        figures += captioned(await mosaic.draw({ withScale: figures === '' }), caption);
      }
      const heading = title && figures && textElement('h3', {}, title);
      html += isSeries ? heading + element('div', { class: 'gallery series' }, figures) : figures;
    }
    const gallery = isSeries ? html : element('div', { class: 'gallery' }, html);
    return { title: 'Overview', html: gallery + this.notes() };
  }

  private captionOf({ round, slice, elapsed, position }: Point): string {
    if (this.series.of === 'round') return `Round ${round} · ${formatDuration(elapsed)}`;
    return `Slice ${slice} · z ${position.z}`.replace('-', '−');
  }

  private notes(): string {
    const { stats, pictures } = this.pictureScan;
    const { of, shown } = this.series;
    const mosaics = [...this.rows.values()].flatMap((row) => [...row.mosaics.values()]);
    const unread = mosaics.reduce((sum, mosaic) => sum + mosaic.unread, 0);
    const isMerged = mosaics.some(({ placement }) => placement.merged > 1);
    const { isGrid } = stats;
    return note(
      isMerged ? 'A click opens a tile near it.' : 'Click a tile to open it.',
      isGrid && pictures.geometry && "Tiles lie at the stage's positions, and are not stitched.",
      isGrid && !pictures.geometry && 'The camera was not mapped, so tiles lie by column and row.',
      shown.length < stats.countOf(of) &&
        `${shown.length} of ${counted(stats.countOf(of), of)} are shown.`,
      of === 'round' &&
        stats.countOf('slice') > 1 &&
        `Each stack shows slice ${pictures.middleSlice}.`,
      this.isCut && 'Only the first sites and channels are shown.',
      unread > 0 &&
        `${counted(unread, 'tile')} could not be read, or not in the time that a stop allows.`,
    );
  }
}

function seriesOf(stats: PointStats): Series {
  const { isGrid } = stats;
  const isStack = stats.countOf('round') === 1 && stats.countOf('slice') > 1 && !isGrid;
  const all = isStack ? range(stats.countOf('slice')) : stats.someRounds;
  const count = Math.min(all.length, isGrid ? MAX_IN_SERIES - 1 : MAX_IN_SERIES);
  const pick = (at: number): number =>
    all[Math.round((at * (all.length - 1)) / Math.max(count - 1, 1))]!;
  return { of: isStack ? 'slice' : 'round', shown: range(count).map(pick) };
}

function mosaicsPerRow(count: number): number {
  if (count === 4) return 2;
  return Math.min(count, count > 6 ? 4 : 3);
}

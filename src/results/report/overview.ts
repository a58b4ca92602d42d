// SPDX-License-Identifier: Apache-2.0
import type { Point } from '../../scan/point';
import { VIEWER_MARKUP } from '../viewer/markup';
import { counted, shorten } from './format';
import { element, note, textElement } from './markup';
import { ReportMosaic } from './mosaic';
import { type PictureScan, Placement } from './placement';
import { drawStitched } from './stitched-picture';
import type { Section } from './types';

const MAX_MOSAICS = 48;
const PAGE_WIDTH = 984;
const GAP = 14;

/** One site in one channel; `stitched` is drawn in place of its mosaic. */
interface Picture {
  site: number;
  channel: string;
  title: string;
  mosaic: ReportMosaic;
  stitched?: string;
}

/** The viewer, and for print or without script a picture of each site and channel at the start. */
export class Overview {
  private readonly shown = new Map<string, Picture>();
  private readonly isCut: boolean;
  private readonly side: number;

  constructor(private readonly pictureScan: PictureScan) {
    const { stats, pictures } = pictureScan;
    const all = [...stats.sites].flatMap(([site, extent]) =>
      [...stats.channels.keys()].map((channel) => ({ site, extent, channel })),
    );
    const count = Math.min(all.length, MAX_MOSAICS);
    this.isCut = count < all.length || stats.hasMoreSites || stats.hasMoreChannels;
    this.side = (PAGE_WIDTH + GAP) / mosaicsPerRow(count) - GAP;
    for (const { site, extent, channel } of all.slice(0, count)) {
      const parts = [stats.sites.size > 1 && extent.label, shorten(channel, 40)];
      const title = parts.filter(Boolean).join(' · ');
      const mosaic = new ReportMosaic(pictures, new Placement(pictureScan, extent), this.side);
      this.shown.set(`${site} ${channel}`, { site, channel, title, mosaic });
    }
  }

  /** Draws the sites that are stitched, whose tiles then need not be read. */
  async addStitched(): Promise<void> {
    const { stats, pictures } = this.pictureScan;
    for (const image of pictures.viewer.stitched.images) {
      const picture = this.shown.get(`${image.site} ${image.channels[image.previewChannel]}`);
      if (!picture || image.round !== stats.ranges.round.min) continue;
      picture.stitched = await drawStitched(pictures, image, this.side);
    }
  }

  async add(point: Point): Promise<void> {
    if (point.slice !== this.pictureScan.pictures.middleSlice) return;
    const picture = this.shown.get(`${point.site} ${point.channel ?? ''}`);
    if (!picture || picture.stitched) return;
    // A site that was added later shows its own first round.
    if ((picture.mosaic.first ?? point).round === point.round) await picture.mosaic.add(point);
  }

  async section(): Promise<Section> {
    let figures = '';
    for (const { site, channel, title, mosaic, stitched } of this.shown.values()) {
      const svg = stitched ?? (mosaic.first && (await mosaic.draw()));
      if (!svg) continue;
      const caption = title && textElement('figcaption', {}, title);
      figures += element('figure', { 'data-site': site, 'data-channel': channel }, svg, caption);
    }
    const hasSites = this.pictureScan.stats.sites.size > 1;
    const gallery = element('div', { class: hasSites ? 'gallery sites' : 'gallery' }, figures);
    return { title: 'Pictures', html: VIEWER_MARKUP + gallery + this.notes() };
  }

  private notes(): string {
    const { stats, pictures } = this.pictureScan;
    const mosaics = [...this.shown.values()].map(({ mosaic }) => mosaic).filter((it) => it.first);
    const unread = mosaics.reduce((sum, mosaic) => sum + mosaic.unread, 0);
    const isLoose = stats.isGrid && mosaics.length > 0;
    return note(
      isLoose && pictures.geometry && "Tiles lie at the stage's positions, and are not stitched.",
      isLoose && !pictures.geometry && 'The camera was not mapped, so tiles lie by column and row.',
      stats.countOf('round') > 1 && 'Each picture shows its first round.',
      stats.countOf('slice') > 1 &&
        mosaics.length > 0 &&
        `Each stack of tiles shows slice ${pictures.middleSlice}.`,
      this.isCut && 'Only the first sites and channels are shown.',
      unread > 0 && `${counted(unread, 'tile')} could not be read, or not in time.`,
    );
  }
}

function mosaicsPerRow(count: number): number {
  if (count === 4) return 2;
  return Math.min(count, count > 6 ? 4 : 3);
}

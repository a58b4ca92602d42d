// SPDX-License-Identifier: Apache-2.0

import type { Pixels } from '../../imaging/pixels';
import type { Point } from '../../scan/point';
import { thumbnailSize } from '../../scan/store/tile-names';
import type { MosaicLabel } from '../viewer/protocol';
import { type Attributes, element } from './markup';
import { drawScaleBar, type Placement, siteSvg } from './placement';
import type { Pictures } from './types';

const BACKGROUND = 0xe8;
const MAX_ENLARGEMENT = 1.5;

/** A picture has more pixels than the page shows, for dense screens and for zooming in. */
export const DENSITY = 1.6;

/** Writes a JPEG into an SVG picture. */
export function jpegImage(jpeg: Uint8Array, attributes: Attributes): string {
  const href = `data:image/jpeg;base64,${Buffer.from(jpeg).toString('base64')}`;
  return element('image', { ...attributes, preserveAspectRatio: 'none', href });
}

/** One picture of a site's tiles, pasted one at a time into a canvas of bounded size. */
export class ReportMosaic {
  private readonly scale: { canvas: number; page: number };
  /** The last point before any that could not be read. */
  private lastIndex = -1;
  private canvas: (Pixels & { depth: Uint8Array }) | undefined;
  /** The first point that has a tile. */
  first: Point | undefined;
  /** The tiles whose pictures could not be read. */
  unread = 0;

  /** `side` is the most that its longer side may be, in the page's pixels. */
  constructor(
    private readonly pictures: Pictures,
    private readonly placement: Placement,
    side: number,
  ) {
    const { width } = pictures;
    const fit = side / Math.max(placement.size.width, placement.size.height);
    const finest = (thumbnailSize(pictures)?.width ?? width) / width;
    this.scale = {
      canvas: Math.min(fit * DENSITY, finest),
      page: Math.min(fit, finest * MAX_ENLARGEMENT),
    };
  }

  async add(point: Point): Promise<void> {
    const { pictures, placement, scale } = this;
    if (point.tile === undefined) return;
    this.first ??= point;
    const [width, height] = [this.onCanvas(pictures.width), this.onCanvas(pictures.height)];
    const tile = await pictures.load(point, { width, height });
    if (!tile) {
      this.unread++;
      return;
    }
    if (this.unread === 0) this.lastIndex = point.index;
    const { x, y } = placement.centreOf(point);
    const [left, top] = [x * scale.canvas - width / 2, y * scale.canvas - height / 2];
    this.paste(tile, Math.round(left), Math.round(top));
  }

  async draw(): Promise<string> {
    const { pictures, placement, scale, canvas } = this;
    const size = {
      width: placement.size.width * scale.page,
      height: placement.size.height * scale.page,
    };
    const label = JSON.stringify(this.label());
    return siteSvg(
      'Overview of the tiles',
      size,
      canvas ? jpegImage(await pictures.jpeg(canvas), { ...size, 'data-mosaic': label }) : '',
      drawScaleBar(pictures.viewer.layout.pixelSize, { size: placement.size, scale: scale.page }),
    );
  }

  private label(): MosaicLabel | undefined {
    const { pictures, placement, first, lastIndex } = this;
    if (!first) return undefined;
    const { x, y } = placement.centreOf(first);
    const corner = { x: x - pictures.width / 2, y: y - pictures.height / 2 };
    return { ...placement.size, first: { index: first.index, ...corner }, lastIndex };
  }

  private onCanvas(length: number): number {
    return Math.max(Math.ceil(length * this.scale.canvas), 1);
  }

  // Each pixel comes from the tile that has it deepest inside, away from its dark corners.
  private paste({ width, height, data }: Pixels, left: number, top: number): void {
    const canvas = (this.canvas ??= this.blankCanvas());
    for (let y = Math.max(-top, 0); y < Math.min(height, canvas.height - top); y++) {
      for (let x = Math.max(-left, 0); x < Math.min(width, canvas.width - left); x++) {
        const outwards = Math.hypot((x + 0.5) / width - 0.5, (y + 0.5) / height - 0.5);
        const depth = Math.floor(255 - 350 * outwards);
        const to = (top + y) * canvas.width + left + x;
        if (depth <= canvas.depth[to]!) continue;
        canvas.depth[to] = depth;
        const from = 4 * (y * width + x);
        for (let colour = 0; colour < 3; colour++) {
          canvas.data[4 * to + colour] = data[from + colour]!;
        }
      }
    }
  }

  private blankCanvas(): Pixels & { depth: Uint8Array } {
    const { size } = this.placement;
    const [width, height] = [this.onCanvas(size.width), this.onCanvas(size.height)];
    const data = new Uint8Array(4 * width * height).fill(BACKGROUND);
    return { width, height, data, depth: new Uint8Array(width * height) };
  }
}

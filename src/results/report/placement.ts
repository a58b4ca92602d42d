// SPDX-License-Identifier: Apache-2.0

import { stepsToPixels } from '../../calibration/mapping-matrix';
import type { XY } from '../../core/position';
import type { Size } from '../../imaging/pixels';
import type { Point } from '../../scan/point';
import { stepSizeOf } from './figure';
import { formatNumber } from './format';
import { element, pixels, textElement } from './markup';
import type { Extent, PointStats } from './point-stats';
import { Range } from './range';
import type { Pictures, ReportScan } from './types';

// Tiles that cannot be placed are set out with a gap, so that nobody takes them for a mosaic.
const UNMAPPED_PITCH = 1.03;

/** What is known when a scan's pictures are drawn. */
export interface PictureScan {
  scan: ReportScan;
  stats: PointStats;
  pictures: Pictures;
}

/** Where one site's tiles lie, in the camera's pixels from the top left of them all. */
export class Placement {
  readonly size: Size;
  /** The most columns and rows that are drawn as one cell. */
  readonly merged: number;
  private readonly corner: XY;
  private readonly perColumn: XY;
  private readonly perRow: XY;

  constructor(
    private readonly pictureScan: PictureScan,
    private readonly extent: Extent,
    maxCellsAlong: number,
  ) {
    const { width, height } = pictureScan.pictures;
    const { tiles: range, grid } = extent;
    const at = (across: 'min' | 'max', up: 'min' | 'max'): XY =>
      this.unshifted({ x: range.x[across], y: range.y[up] }, grid.column[across], grid.row[up]);
    const corners = [at('min', 'min'), at('min', 'max'), at('max', 'min'), at('max', 'max')];
    const xs = new Range(corners.map(({ x }) => x));
    const ys = new Range(corners.map(({ y }) => y));
    this.corner = { x: xs.min - width / 2, y: ys.min - height / 2 };
    this.size = { width: xs.span + width, height: ys.span + height };
    this.merged = Math.ceil((Math.max(grid.column.span, grid.row.span) + 1) / maxCellsAlong);
    const pitch = (to: XY, gaps: number): XY => {
      const from = at('min', 'min');
      return { x: (to.x - from.x) / (gaps || 1), y: (to.y - from.y) / (gaps || 1) };
    };
    const across = pitch(at('max', 'min'), grid.column.span);
    const up = pitch(at('min', 'max'), grid.row.span);
    // A single row or column is as deep as the frame.
    const beside = ({ x, y }: XY): XY =>
      Math.abs(x) >= Math.abs(y) ? { x: 0, y: height } : { x: width, y: 0 };
    const besideRows = up.x || up.y ? beside(up) : { x: width, y: 0 };
    this.perColumn = across.x === 0 && across.y === 0 ? besideRows : across;
    this.perRow = up.x === 0 && up.y === 0 ? beside(this.perColumn) : up;
  }

  centreOf(point: Point): XY {
    const { x, y } = this.unshifted(this.extent.tileAt(point), point.column, point.row);
    return { x: x - this.corner.x, y: y - this.corner.y };
  }

  /** Gives the same key for all the tiles of one cell. */
  cellOf({ column, row }: Point): string {
    const { grid } = this.extent;
    const along = [column - grid.column.min, row - grid.row.min];
    return along.map((at) => Math.floor(at / this.merged)).join();
  }

  /** Gives the path around the part of the slide that is nearer to this tile than to any other. */
  outlineOf(point: Point, scale: number): string {
    const { perColumn, perRow, merged } = this;
    const centre = this.centreOf(point);
    const corner = (across: number, up: number): string => {
      const along = (axis: keyof XY): number =>
        centre[axis] + (merged * (across * perColumn[axis] + up * perRow[axis])) / 2;
      return `${pixels(along('x') * scale)} ${pixels(along('y') * scale)}`;
    };
    return `M${corner(-1, -1)}L${corner(1, -1)}L${corner(1, 1)}L${corner(-1, 1)}z`;
  }

  /** Draws a bar of a round length at the bottom left, if the camera is mapped. */
  scaleBar(scale: number): string {
    const { scan, pictures } = this.pictureScan;
    if (!pictures.geometry) return '';
    const [stepsX, stepsY] = pictures.geometry.matrix[1];
    const [sizeX, sizeY] = [stepSizeOf(scan, 'x'), stepSizeOf(scan, 'y')];
    const [perPixel, unit] =
      sizeX && sizeY
        ? [Math.hypot(stepsX * sizeX, stepsY * sizeY), 'µm']
        : [Math.hypot(stepsX, stepsY), 'steps'];
    const maxLength = (perPixel * this.size.width) / 3.5;
    const power = 10 ** Math.floor(Math.log10(maxLength));
    const length = power * ([5, 2].find((factor) => factor * power <= maxLength) ?? 1);
    const isLong = unit === 'µm' && length >= 1000;
    const text = isLong ? `${formatNumber(length / 1000)} mm` : `${formatNumber(length)} ${unit}`;
    const [width, y] = [(length / perPixel) * scale, this.size.height * scale - 32];
    const backing = Math.max(width, 6.5 * text.length) + 12;
    return element(
      'g',
      { class: 'scale' },
      element('rect', { class: 'backing', x: 5, y, width: backing, height: 27, rx: 3 }),
      element('rect', { class: 'bar', x: 5 + (backing - width) / 2, y: y + 19, width, height: 4 }),
      textElement('text', { x: 5 + backing / 2, y: y + 14, 'text-anchor': 'middle' }, text),
    );
  }

  private unshifted(position: XY, column: number, row: number): XY {
    const { geometry, width, height } = this.pictureScan.pictures;
    if (geometry) return stepsToPixels(geometry, position);
    return { x: column * width * UNMAPPED_PITCH, y: row * height * UNMAPPED_PITCH };
  }
}

/** Wraps what was drawn of a site's tiles as one picture. */
export function siteSvg(label: string, { width, height }: Size, ...content: string[]): string {
  const viewBox = `0 0 ${pixels(width)} ${pixels(height)}`;
  const attributes = { class: 'tiles', viewBox, width, height, 'aria-label': label };
  return element('svg', attributes, ...content);
}

/** Draws a tile's cell, which opens the tile and says what it is. */
export function tileLink(point: Point, shape: { d: string; fill?: string }): string {
  const { index, position, tile, flags = [], error } = point;
  const about = [`Point ${index} at ${position.x}, ${position.y}, ${position.z}`, ...flags];
  if (error) about.push('failed');
  const path = element('path', shape, textElement('title', {}, about.join(' · ')));
  // Only a path within the folder, whatever an edited table may hold.
  return tile && /^tiles(\/[\w-]+)+\.\w+$/.test(tile) ? element('a', { href: tile }, path) : path;
}

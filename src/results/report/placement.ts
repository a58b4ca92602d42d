// SPDX-License-Identifier: Apache-2.0

import { stepsToPixels } from '../../calibration/mapping-matrix';
import type { XY } from '../../core/position';
import type { Size } from '../../imaging/pixels';
import type { Point } from '../../scan/point';
import { UNMAPPED_PITCH } from '../viewer/protocol';
import { element, pixels, textElement } from './markup';
import type { Extent, PointStats } from './point-stats';
import { Range } from './range';
import { type PixelSize, scaleBar } from './scale-bar';
import type { Pictures, ReportScan } from './types';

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
    maxCellsAlong = Infinity,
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
    const along = Math.max(grid.column.span, grid.row.span) + 1;
    this.merged = Math.max(Math.ceil(along / maxCellsAlong), 1);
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

  private unshifted(position: XY, column: number, row: number): XY {
    const { geometry, width, height } = this.pictureScan.pictures;
    if (geometry) return stepsToPixels(geometry, position);
    return { x: column * width * UNMAPPED_PITCH, y: row * height * UNMAPPED_PITCH };
  }
}

/** Draws a bar at the bottom left of a picture of `size`, if the length of its pixels is known. */
export function drawScaleBar(
  pixelSize: PixelSize,
  { size, scale }: { size: Size; scale: number },
): string {
  if (pixelSize.unit === 'pixels') return '';
  const { pixels: length, text } = scaleBar(pixelSize, size.width / 3.5);
  const [width, y] = [length * scale, size.height * scale - 32];
  const backing = Math.max(width, 6.5 * text.length) + 12;
  return element(
    'g',
    { class: 'scale' },
    element('rect', { class: 'backing', x: 5, y, width: backing, height: 27, rx: 3 }),
    element('rect', { class: 'bar', x: 5 + (backing - width) / 2, y: y + 19, width, height: 4 }),
    textElement('text', { x: 5 + backing / 2, y: y + 14, 'text-anchor': 'middle' }, text),
  );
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
  return tile && isTilePath(tile) ? element('a', { href: tile }, path) : path;
}

/** Tells whether a path is that of a tile within the folder, whatever an edited table may hold. */
export function isTilePath(path: string): boolean {
  return /^tiles(\/[\w-]+)+\.\w+$/.test(path);
}

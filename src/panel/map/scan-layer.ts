// SPDX-License-Identifier: Apache-2.0
import { interpolateViridis } from 'd3-scale-chromatic';
import type { XY } from '../../core/position';
import type { MapCell } from '../../scan/sinks/map/types';
import type { PanelSettings } from '../../web/panel/protocol';
import type { WatchedScan } from '../watch';
import { drawDot, type MapCanvas } from './canvas';
import type { Thumbnails } from './thumbnails';

type Mapping = PanelSettings['cameraMapping'];

/** Gives the transform from a unit square about the origin to the camera's field, in steps. */
export function fieldOf(mapping: Mapping): DOMMatrix | undefined {
  if (!mapping) return undefined;
  const [downX = 0, downY = 0, rightX = 0, rightY = 0] = mapping.matrix.flat();
  const [height = 0, width = 0] = mapping.resolution;
  return new DOMMatrix([rightX * width, rightY * width, downX * height, downY * height, 0, 0]);
}

/** Gives a scan's lowest and highest reading. */
export function rangeOf({ cells }: WatchedScan): [number, number] | undefined {
  const values = [...cells.values()].flatMap(({ value }) => value ?? []);
  return values.length > 0 ? [Math.min(...values), Math.max(...values)] : undefined;
}

/** Converts a spot of a scan to current stage coordinates, which differ after a zero. */
export function toStagePosition({ shift }: WatchedScan, { x, y }: XY): XY {
  return { x: x + shift.x, y: y + shift.y };
}

/** Gives the cell nearest to a spot, if it is within `reach` steps or its own cell. */
export function cellAt(scan: WatchedScan, spot: XY, reach: number): MapCell | undefined {
  const isNear = (cell: MapCell, axis: keyof XY): boolean =>
    Math.abs(toStagePosition(scan, cell)[axis] - spot[axis]) <=
    (scan.outline.pitch[axis] / 2 || reach);
  return [...scan.cells.values()].find((cell) => isNear(cell, 'x') && isNear(cell, 'y'));
}

/** Draws a scan's planned spots, readings and tiles. */
export function drawScan(
  map: MapCanvas,
  scan: WatchedScan,
  { thumbnails, mapping }: { thumbnails: Thumbnails; mapping: Mapping },
): void {
  const [{ ctx, colours }, { spots, pitch }] = [map, scan.outline];
  const [low, high] = rangeOf(scan) ?? [0, 0];
  ctx.fillStyle = colours.faint;
  for (const spot of spots) drawDot(map, toStagePosition(scan, spot), spots.length > 600 ? 0.8 : 2);
  for (const [spot, cell] of scan.cells) {
    const share = high > low ? ((cell.value ?? low) - low) / (high - low) : 0.5;
    const plain = cell.failed ? colours.wrong : colours.plan;
    ctx.fillStyle = cell.value === undefined ? plain : interpolateViridis(share);
    const [at, thumbnail] = [toStagePosition(scan, cell), thumbnails.at(spot)];
    if (thumbnail && mapping) drawTile(map, at, thumbnail, mapping);
    else drawCell(map, { ...cell, ...at, thumbnail }, pitch);
  }
}

function drawCell(map: MapCanvas, cell: MapCell & { thumbnail?: ImageBitmap }, pitch: XY): void {
  const { ctx, transform, orientation } = map;
  const side = (axis: keyof XY): number => (pitch[axis] || pitch.x || pitch.y) * transform.scale;
  const [width, height] = [side(orientation.right.axis) || 24, side(orientation.up.axis) || 24];
  const { x, y } = transform.toPixel(cell);
  // Half a pixel more, or seams would show between the cells.
  const place = [x - width / 2, y - height / 2, width + 0.5, height + 0.5] as const;
  if (cell.thumbnail) ctx.drawImage(cell.thumbnail, ...place);
  else if (side('x') > 0 && cell.value !== undefined) ctx.fillRect(...place);
  else drawDot(map, cell, side('x') > 0 ? Math.min(width / 2, height / 2, 4) : 5);
}

function drawTile(
  { ctx, transform }: MapCanvas,
  at: XY,
  tile: ImageBitmap,
  mapping: Mapping,
): void {
  const { a, b, c, d, e, f } = transform.matrix.translate(at.x, at.y).multiply(fieldOf(mapping));
  ctx.save();
  ctx.transform(a, b, c, d, e, f);
  ctx.drawImage(tile, -0.5, -0.5, 1, 1);
  ctx.restore();
}

// SPDX-License-Identifier: Apache-2.0
import { interpolateViridis } from 'd3-scale-chromatic';
import type { XY } from '../../../src/core/position';
import type { MapCell, Outline } from '../../../src/scan/sinks/map/types';
import type { PanelSettings, ScanUpdate } from '../../../src/web/editor/protocol';
import { drawDot, type MapCanvas } from '../map/canvas';
import { fetchFile, stagePath } from '../runtime';

// Each tile takes a request, and thousands would overload a Raspberry Pi.
const MAX_TILES = 1024;
const MOSAIC_SIDE = 2048;

type Mapping = PanelSettings['cameraMapping'];
type LayerCell = MapCell & { thumbnail?: ImageBitmap; isRequested?: boolean };

/** Gives the transform from a unit square about the origin to the camera's field, in steps. */
export function fieldOf(mapping: Mapping): DOMMatrix | undefined {
  if (!mapping) return undefined;
  const [downX = 0, downY = 0, rightX = 0, rightY = 0] = mapping.matrix.flat();
  const [height = 0, width = 0] = mapping.resolution;
  return new DOMMatrix([rightX * width, rightY * width, downX * height, downY * height, 0, 0]);
}

/** One scan's planned spots, readings and tiles. */
export class ScanLayer {
  private readonly cells = new Map<string, LayerCell>();

  constructor(
    public latest: ScanUpdate,
    readonly outline: Outline,
  ) {}

  /** The lowest and the highest reading. */
  get range(): [number, number] | undefined {
    const values = [...this.cells.values()].flatMap(({ value }) => value ?? []);
    return values.length > 0 ? [Math.min(...values), Math.max(...values)] : undefined;
  }

  get hasTiles(): boolean {
    return [...this.cells.values()].some(({ tile }) => tile);
  }

  merge(latest: ScanUpdate): void {
    this.latest = latest;
    for (const cell of latest.cells) {
      const key = `${cell.x},${cell.y}`;
      const { thumbnail, tile, isRequested } = this.cells.get(key) ?? {};
      this.cells.set(key, { ...cell, thumbnail, isRequested: isRequested && tile === cell.tile });
    }
  }

  /** Converts a spot of the scan to current stage coordinates, which differ after a zero. */
  toStagePosition({ x, y }: XY): XY {
    return { x: x + this.latest.shift.x, y: y + this.latest.shift.y };
  }

  /** Gives the cell nearest to a spot, if it is within `reach` steps or its own cell. */
  cellAt(spot: XY, reach: number): MapCell | undefined {
    const isNear = (cell: LayerCell, axis: keyof XY): boolean =>
      Math.abs(this.toStagePosition(cell)[axis] - spot[axis]) <=
      (this.outline.pitch[axis] / 2 || reach);
    return [...this.cells.values()].find((cell) => isNear(cell, 'x') && isNear(cell, 'y'));
  }

  /** Fetches the newest tile that is missing, and tells whether there was one. */
  async fetchTile(stage: string, signal: AbortSignal): Promise<boolean> {
    const [{ folder }, spots] = [this.latest, this.outline.spots.length];
    const cell = [...this.cells.values()].findLast(({ tile, isRequested }) => tile && !isRequested);
    if (!cell?.tile || !folder || spots > MAX_TILES) return false;
    const resizeWidth = Math.min(Math.round(MOSAIC_SIDE / Math.sqrt(spots)), 512);
    try {
      const path = stagePath(stage, 'scans', folder, ...cell.tile.split('/'));
      const file = await fetchFile(path, { signal });
      const thumbnail =
        file && (await createImageBitmap(file.blob, { resizeWidth, resizeQuality: 'high' }));
      const current = this.cells.get(`${cell.x},${cell.y}`) ?? cell;
      current.thumbnail?.close();
      current.thumbnail = thumbnail;
    } catch {
      // The spot stays marked as visited.
    }
    cell.isRequested = !signal.aborted;
    return true;
  }

  draw(map: MapCanvas, mapping: Mapping): void {
    const { ctx, colours } = map;
    const [low, high] = this.range ?? [0, 0];
    ctx.fillStyle = colours.faint;
    const radius = this.outline.spots.length > 600 ? 0.8 : 2;
    for (const spot of this.outline.spots) drawDot(map, this.toStagePosition(spot), radius);
    for (const cell of this.cells.values()) {
      const share = high > low ? ((cell.value ?? low) - low) / (high - low) : 0.5;
      const plain = cell.failed ? colours.wrong : colours.plan;
      ctx.fillStyle = cell.value === undefined ? plain : interpolateViridis(share);
      const at = this.toStagePosition(cell);
      if (cell.thumbnail && mapping) drawTile(map, at, cell.thumbnail, mapping);
      else this.drawCell(map, cell);
    }
  }

  private drawCell(map: MapCanvas, cell: LayerCell): void {
    const { ctx, transform, orientation } = map;
    const { pitch } = this.outline;
    const side = (axis: keyof XY): number => (pitch[axis] || pitch.x || pitch.y) * transform.scale;
    const [width, height] = [side(orientation.right.axis) || 24, side(orientation.up.axis) || 24];
    const at = this.toStagePosition(cell);
    const { x, y } = transform.toPixel(at);
    // Half a pixel more, or seams would show between the cells.
    const place = [x - width / 2, y - height / 2, width + 0.5, height + 0.5] as const;
    if (cell.thumbnail) ctx.drawImage(cell.thumbnail, ...place);
    else if (side('x') > 0 && cell.value !== undefined) ctx.fillRect(...place);
    else drawDot(map, at, side('x') > 0 ? Math.min(width / 2, height / 2, 4) : 5);
  }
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

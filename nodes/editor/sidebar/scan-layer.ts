// SPDX-License-Identifier: Apache-2.0
import { interpolateViridis } from 'd3-scale-chromatic';
import type { MapCell, Outline, Spot } from '../../../src/scan/sinks/map/types';
import type { PanelSettings, ScanUpdate } from '../../../src/web/editor/protocol';
import { drawDot, type Sheet } from '../map/sheet';
import { fetchFile, stagePath } from '../runtime';

// Each tile takes a request, and a Raspberry Pi has better things to do than thousands.
const MAX_TILES = 1024;
const MOSAIC_SIDE = 2048;

type Mapping = PanelSettings['cameraMapping'];
type Cell = MapCell & { thumbnail?: ImageBitmap; isAsked?: boolean };

/** Gives the transform from a unit square about the origin to the camera's field, in steps. */
export function fieldOf(mapping: Mapping): DOMMatrix | undefined {
  if (!mapping) return undefined;
  const [downX = 0, downY = 0, rightX = 0, rightY = 0] = mapping.matrix.flat();
  const [height = 0, width = 0] = mapping.resolution;
  return new DOMMatrix([rightX * width, rightY * width, downX * height, downY * height, 0, 0]);
}

/** One scan's planned spots, readings and tiles. */
export class ScanLayer {
  private readonly cells = new Map<string, Cell>();

  constructor(
    public news: ScanUpdate,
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

  take(news: ScanUpdate): void {
    this.news = news;
    for (const cell of news.cells) {
      const key = `${cell.x},${cell.y}`;
      const { thumbnail, tile, isAsked } = this.cells.get(key) ?? {};
      this.cells.set(key, { ...cell, thumbnail, isAsked: isAsked && tile === cell.tile });
    }
  }

  /** Gives a spot of the scan in the stage's coordinates of today. */
  today({ x, y }: Spot): Spot {
    return { x: x + this.news.shift.x, y: y + this.news.shift.y };
  }

  /** Gives the cell nearest to a spot, if it is within `reach` steps or its own cell. */
  findingAt(spot: Spot, reach: number): MapCell | undefined {
    const isNear = (cell: Cell, axis: keyof Spot): boolean =>
      Math.abs(this.today(cell)[axis] - spot[axis]) <= (this.outline.pitch[axis] / 2 || reach);
    return [...this.cells.values()].find((cell) => isNear(cell, 'x') && isNear(cell, 'y'));
  }

  /** Fetches the newest tile that is missing, and tells whether there was one. */
  async fetchTile(stage: string, signal: AbortSignal): Promise<boolean> {
    const [{ folder }, spots] = [this.news, this.outline.spots.length];
    const cell = [...this.cells.values()].findLast(({ tile, isAsked }) => tile && !isAsked);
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
    cell.isAsked = !signal.aborted;
    return true;
  }

  draw(sheet: Sheet, mapping: Mapping): void {
    const { pen, inks } = sheet;
    const [low, high] = this.range ?? [0, 0];
    pen.fillStyle = inks.faint;
    const radius = this.outline.spots.length > 600 ? 0.8 : 2;
    for (const spot of this.outline.spots) drawDot(sheet, this.today(spot), radius);
    for (const cell of this.cells.values()) {
      const share = high > low ? ((cell.value ?? low) - low) / (high - low) : 0.5;
      const plain = cell.failed ? inks.wrong : inks.plan;
      pen.fillStyle = cell.value === undefined ? plain : interpolateViridis(share);
      if (cell.thumbnail && mapping) drawTile(sheet, this.today(cell), cell.thumbnail, mapping);
      else this.drawCell(sheet, cell);
    }
  }

  private drawCell(sheet: Sheet, cell: Cell): void {
    const { pen, view, bearings } = sheet;
    const { pitch } = this.outline;
    const side = (axis: keyof Spot): number => (pitch[axis] || pitch.x || pitch.y) * view.scale;
    const [width, height] = [side(bearings.right.axis) || 24, side(bearings.up.axis) || 24];
    const { x, y } = view.place(this.today(cell));
    // Half a pixel more, or seams would show between the cells.
    const place = [x - width / 2, y - height / 2, width + 0.5, height + 0.5] as const;
    if (cell.thumbnail) pen.drawImage(cell.thumbnail, ...place);
    else if (side('x') > 0 && cell.value !== undefined) pen.fillRect(...place);
    else drawDot(sheet, this.today(cell), side('x') > 0 ? Math.min(width / 2, height / 2, 4) : 5);
  }
}

function drawTile({ pen, view }: Sheet, at: Spot, tile: ImageBitmap, mapping: Mapping): void {
  const { a, b, c, d, e, f } = view.matrix.translate(at.x, at.y).multiply(fieldOf(mapping));
  pen.save();
  pen.transform(a, b, c, d, e, f);
  pen.drawImage(tile, -0.5, -0.5, 1, 1);
  pen.restore();
}

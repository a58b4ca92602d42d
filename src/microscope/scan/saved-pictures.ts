// SPDX-License-Identifier: Apache-2.0
import { byHeight, peakThrough, sharpest } from '../../calibration/focus-curve';
import { scoreIn } from '../../calibration/focus-metric';
import { greatest, group } from '../../core/d3';
import { hasCode } from '../../core/errors';
import type { XY } from '../../core/position';
import { type JudgedView, judge } from '../../imaging/content';
import { sniffImage } from '../../imaging/image-header';
import type { Imaging } from '../../imaging/imaging';
import { type Layout } from '../../scan/plan/layout';
import { sizeOf } from '../../scan/plan/offsets';
import { FLAG, isAtTileOf, type Point } from '../../scan/point';
import type { ScanFolder } from '../../scan/store/folder';

const MAX_TILES = 4;
/** Of a deeper stack or more channels, only so many are read. */
const MAX_PICTURES = 40;
/** The shares of the best slice's score between which a slice helps to place the focus. */
const FLANK = { least: 0.25, most: 0.9 };
const BLANK: readonly string[] = [FLAG.empty, FLAG.dark, FLAG.unreadable];

/** What a search needs of a scan's points, in the coordinates of its files. */
export interface SavedTiles {
  /** The points of the tiles nearest to a spot, each from its latest round; the nearest first. */
  nearest: Point[][];
  /** The lowest and the highest z of any picture. */
  heights: number[];
  last: Point | undefined;
}

/** The picture of a tile that is best to match. */
export interface TilePicture {
  point: Point;
  view: JudgedView;
  /** The z at which the tile was sharpest in that channel, if its pictures show that. */
  focusZ: number | undefined;
}

/** What a scan's pictures are read and judged with. */
export interface PictureReader {
  folder: ScanFolder;
  layout: Layout;
  imaging: Imaging;
  minTexture: number;
  signal: AbortSignal;
}

/** Reads a scan's points in bounded memory, and keeps those that show sample near a spot. */
export async function readSavedTiles(folder: ScanFolder, spot: XY): Promise<SavedTiles> {
  const away = ([first]: Point[]): number =>
    Math.hypot(first!.position.x - spot.x, first!.position.y - spot.y);
  const nearestOf = (tiles: Point[][]): Point[][] =>
    tiles.sort((a, b) => away(a) - away(b)).slice(0, MAX_TILES);
  const saved: SavedTiles = { nearest: [], heights: [], last: undefined };
  let tile: Point[] = [];
  for await (const point of folder.points()) {
    if (point.tile === undefined) continue;
    const { z } = point.position;
    saved.heights = [Math.min(z, ...saved.heights), Math.max(z, ...saved.heights)];
    saved.last = point;
    if (point.flags?.some((flag) => BLANK.includes(flag))) continue;
    if (tile[0] && !isAtTileOf(tile[0], point)) {
      const [{ round }] = tile as [Point];
      const others = saved.nearest.filter(([first]) => !isAtTileOf({ ...first!, round }, tile[0]!));
      saved.nearest = nearestOf([tile, ...others]);
      tile = [];
    }
    tile.push(point);
  }
  // The last tile may have been cut short, so it does not replace that of the round before.
  return tile[0] ? { ...saved, nearest: nearestOf([tile, ...saved.nearest]) } : saved;
}

/** Gives the crispest picture of a tile's brightest channel, which bleaches the sample least. */
export async function bestPictureOf(
  points: Point[],
  scan: PictureReader,
): Promise<TilePicture | undefined> {
  const stride = Math.ceil(points.length / MAX_PICTURES);
  const pictures: Omit<TilePicture, 'focusZ'>[] = [];
  for (const point of points.filter(({ slice }) => slice % stride === 0).slice(0, MAX_PICTURES)) {
    scan.signal.throwIfAborted();
    const view = await viewOf(await scan.folder.read(point.tile ?? ''), scan);
    if (view) pictures.push({ point, view });
  }
  const stacks = group(pictures, ({ point }) => point.channel).values();
  const stack = greatest(stacks, ([first]) => first!.view.brightness) ?? [];
  const best = greatest(stack, ({ view }) => view.sharpness);
  if (!best) return undefined;
  const focusZ = isAtFocus(best.point, scan.layout)
    ? best.point.position.z
    : peakOf(stack, best.view);
  return { ...best, focusZ };
}

function isAtFocus({ flags = [], channel }: Point, { z, channels }: Layout): boolean {
  const [first] = channels;
  const isPlain = sizeOf(z) === 1 && channel === first?.name && !first?.zOffset;
  return isPlain && flags.includes(FLAG.focused);
}

function peakOf(stack: Omit<TilePicture, 'focusZ'>[], best: JudgedView): number | undefined {
  const slices = byHeight(stack.map(({ point, view }) => ({ ...view, z: point.position.z })));
  const score = scoreIn(best, best.sample);
  const top = sharpest(slices, score);
  const at = slices.findIndex((it) => it === top);
  const flanks = [slices.slice(0, at).reverse(), slices.slice(at + 1)]
    .flatMap((side) => side.find((it) => score(it) <= FLANK.most * score(top)) ?? [])
    .filter((it) => score(it) >= FLANK.least * score(top));
  const peak = peakThrough([top, ...flanks], score);
  return peak && Math.round(peak.z);
}

/** Measures a saved picture, unless it is missing, damaged or shows too little. */
export async function viewOf(
  bytes: Buffer | undefined,
  { imaging, minTexture }: Pick<PictureReader, 'imaging' | 'minTexture'>,
): Promise<JudgedView | undefined> {
  const header = bytes && sniffImage(bytes);
  if (!bytes || typeof header !== 'object') return undefined;
  const view = await imaging.view({ ...header, bytes }).then(judge, (error: unknown) => {
    if (!hasCode(error, 'CAMERA')) throw error;
  });
  return view && view.detail >= minTexture ? view : undefined;
}

// SPDX-License-Identifier: Apache-2.0
import { stepsToPixels } from '../../../calibration/mapping-matrix';
import type { Position, XY } from '../../../core/position';
import type { Size } from '../../../imaging/pixels';
import { type AxisOffsets, endsOf, offsetAt, sizeOf } from '../../../scan/plan/offsets';
import { entryOf } from '../../report/range';
import type { StitchedSeries } from '../../stitch/images';
import {
  type StitchedFiles,
  type TileList,
  type TileRow,
  UNMAPPED_PITCH,
  type ViewerImage,
  type ViewerLayout,
} from '../protocol';
import { around, type Box } from './box';

/** One saved picture, where the stage took it. */
export interface ViewerTile extends Box {
  index: number;
  path: string;
  /** Its column and row, which it shares with its other channels and slices. */
  cell: string;
  position: Position;
  flags: string;
}

/** What was taken at a site in one round. */
export interface SiteRound {
  round: number;
  elapsed: number;
  /** The tiles by their cell, for each `layerKey`. */
  layers: Map<string, Map<string, ViewerTile>>;
}

/** All that is known of a site. */
export interface ViewerSite {
  index: number;
  label: string;
  bounds?: Box;
  visits: Map<number, SiteRound>;
}

/** Names one channel of one slice. */
export function layerKey(slice: number, channel: string): string {
  return `${slice} ${channel}`;
}

/** A scan's pictures so far, by site, round, slice and channel. */
export class Catalogue {
  readonly sites = new Map<number, ViewerSite>();
  readonly channels = new Set<string>();
  /** The stitched images, by site and then by round. */
  readonly images = new Map<number, Map<number, ViewerImage>>();
  series: StitchedSeries[] = [];
  stitchedFolder = '';
  /** The tiles' EXIF orientation. */
  orientation: number | undefined;
  /** How far `points.csv` has been read. */
  readonly read = { tiles: 0, points: 0, end: 0, seconds: 0, hasMore: false };

  constructor(readonly layout: ViewerLayout) {}

  /** The middle of a tile that its neighbours leave to it, which is away from its dark corners. */
  get core(): Size {
    const { tile, geometry, grid } = this.layout;
    if (!geometry || !grid) return tile;
    const across = stepsToPixels(geometry, { x: pitchOf(grid.x), y: 0 });
    const up = stepsToPixels(geometry, { x: 0, y: pitchOf(grid.y) });
    const along = (axis: keyof XY, length: number): number => {
      const apart = Math.abs(across[axis]) + Math.abs(up[axis]);
      return apart > length / 10 ? Math.min(apart, length) : length;
    };
    return { width: along('x', tile.width), height: along('y', tile.height) };
  }

  /** The box that a grid will fill, if that is known. */
  get planned(): Box | undefined {
    const { geometry, grid, tile } = this.layout;
    if (!geometry || !grid || grid.followsSample) return undefined;
    const corners = endsOf(grid.x).flatMap((x) =>
      endsOf(grid.y).map((y) => ({ ...stepsToPixels(geometry, { x, y }), ...tile })),
    );
    return corners.reduce<Box | undefined>(around, undefined);
  }

  addTiles({ tiles, points, end, hasMore, orientation }: TileList): void {
    this.orientation ??= orientation;
    for (const row of tiles) this.addTile(row);
    this.read.tiles += tiles.length;
    this.read.points += points;
    Object.assign(this.read, { end, hasMore });
  }

  setStitched({ folder, images, series }: StitchedFiles): void {
    this.images.clear();
    for (const image of images) {
      const channels: string[] = [];
      for (const name of image.channels) {
        channels.push(freeName(name, (it) => channels.includes(it)));
      }
      entryOf(this.images, image.site, () => new Map()).set(image.round, { ...image, channels });
    }
    this.series = series;
    this.stitchedFolder = folder;
  }

  private addTile(saved: TileRow): void {
    const [index, path, number, name, round, savedChannel, slice, column, row, ...rest] = saved;
    const [x, y, z, elapsed, flags] = rest;
    const site = entryOf(
      this.sites,
      number,
      (): ViewerSite => ({
        index: number,
        label: name || `Site ${number}`,
        visits: new Map(),
      }),
    );
    const box = { ...this.cornerOf(column, row), ...this.layout.tile };
    const cell = `${column} ${row}`;
    const { layers } = entryOf(site.visits, round, () => ({ round, elapsed, layers: new Map() }));
    const isTaken = (channel: string): boolean =>
      (layers.get(layerKey(slice, channel))?.get(cell)?.index ?? index) !== index;
    const channel = freeName(savedChannel, isTaken);
    const tile = { ...box, index, path, cell, position: { x, y, z }, flags };
    entryOf(layers, layerKey(slice, channel), () => new Map()).set(cell, tile);
    site.bounds = around(site.bounds, box);
    this.channels.add(channel);
    this.read.seconds = elapsed;
  }

  // From its site, as in stitching, so that rounds line up even where that has been moved.
  private cornerOf(column: number, row: number): XY {
    const { geometry, grid, tile } = this.layout;
    if (geometry && grid) {
      return stepsToPixels(geometry, { x: offsetAt(grid.x, column), y: offsetAt(grid.y, row) });
    }
    return { x: column * tile.width * UNMAPPED_PITCH, y: row * tile.height * UNMAPPED_PITCH };
  }
}

function pitchOf(axis: AxisOffsets): number {
  const [min, max] = endsOf(axis);
  return (max - min) / Math.max(sizeOf(axis) - 1, 1);
}

// Two channels may have one name, and points.csv has a space for a tab or a line's end in it.
function freeName(given: string, isTaken: (name: string) => boolean): string {
  const plain = given.replace(/\s/g, ' ');
  let name = plain;
  for (let count = 2; isTaken(name); count++) name = `${plain} (${count})`;
  return name;
}

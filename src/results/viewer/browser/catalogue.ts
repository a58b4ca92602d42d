// SPDX-License-Identifier: Apache-2.0
import { stepsToPixels } from '../../../calibration/mapping-matrix';
import type { Position, XY } from '../../../core/position';
import type { Size } from '../../../imaging/pixels';
import { entryOf } from '../../report/range';
import type { StitchedSeries } from '../../stitch/images';
import {
  type Stitched,
  type TileList,
  type TileRow,
  UNMAPPED_PITCH,
  type ViewerImage,
  type ViewerLayout,
} from '../protocol';
import { around, type Box } from './box';

/** One saved picture, where the stage took it. */
export interface Tile extends Box {
  index: number;
  path: string;
  /** Its column and row, which it shares with its other channels and slices. */
  cell: string;
  position: Position;
  flags: string;
}

/** What was taken at a site in one round. */
export interface Visit {
  round: number;
  elapsed: number;
  /** The tiles by their index, for each `layerKey`. */
  layers: Map<string, Map<number, Tile>>;
}

/** All that is known of a site. */
export interface Site {
  index: number;
  label: string;
  /** The stage's position there. */
  at: XY;
  bounds?: Box;
  visits: Map<number, Visit>;
}

/** Names one channel of one slice. */
export function layerKey(slice: number, channel: string): string {
  return `${slice} ${channel}`;
}

/** A scan's pictures so far, by site, round, slice and channel. */
export class Catalogue {
  readonly sites = new Map<number, Site>();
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
    const { tile, geometry, pitch } = this.layout;
    if (!geometry) return tile;
    const across = stepsToPixels(geometry, { x: pitch.x, y: 0 });
    const up = stepsToPixels(geometry, { x: 0, y: pitch.y });
    const along = (axis: keyof XY, length: number): number => {
      const apart = Math.abs(across[axis]) + Math.abs(up[axis]);
      return apart > length / 10 ? Math.min(apart, length) : length;
    };
    return { width: along('x', tile.width), height: along('y', tile.height) };
  }

  /** The box that a grid will fill, if that is known. */
  get planned(): Box | undefined {
    const { geometry, planned, tile } = this.layout;
    if (!geometry) return undefined;
    const corners = planned.map((offset) => ({ ...stepsToPixels(geometry, offset), ...tile }));
    return corners.reduce<Box | undefined>(around, undefined);
  }

  addTiles({ tiles, points, end, hasMore, orientation }: TileList): void {
    this.orientation ??= orientation;
    for (const row of tiles) this.addTile(row);
    this.read.tiles += tiles.length;
    this.read.points += points;
    Object.assign(this.read, { end, hasMore });
  }

  setStitched({ folder, images, series }: Stitched): void {
    this.images.clear();
    for (const image of images) {
      entryOf(this.images, image.site, () => new Map()).set(image.round, image);
    }
    this.series = series;
    this.stitchedFolder = folder;
  }

  private addTile(saved: TileRow): void {
    const [index, path, number, name, round, channel, slice, column, row, ...rest] = saved;
    const [x, y, z, elapsed, flags] = rest;
    const site = entryOf(this.sites, number, () => ({
      index: number,
      label: name || `Site ${number}`,
      at: this.layout.sites?.[number] ?? { x, y },
      visits: new Map(),
    }));
    const corner = this.cornerOf({ x: x - site.at.x, y: y - site.at.y }, { column, row });
    const box = { ...corner, ...this.layout.tile };
    const tile = { ...box, index, path, cell: `${column} ${row}`, position: { x, y, z }, flags };
    const visit = entryOf(site.visits, round, () => ({ round, elapsed, layers: new Map() }));
    entryOf(visit.layers, layerKey(slice, channel), () => new Map()).set(index, tile);
    site.bounds = around(site.bounds, box);
    this.channels.add(channel);
    this.read.seconds = elapsed;
  }

  private cornerOf(offset: XY, { column, row }: { column: number; row: number }): XY {
    const { geometry, sites, tile } = this.layout;
    if (geometry && sites) return stepsToPixels(geometry, offset);
    return { x: column * tile.width * UNMAPPED_PITCH, y: row * tile.height * UNMAPPED_PITCH };
  }
}

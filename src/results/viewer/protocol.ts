// SPDX-License-Identifier: Apache-2.0
import type { Geometry } from '../../calibration/mapping-matrix';
import type { XY } from '../../core/position';
import type { Size } from '../../imaging/pixels';
import type { AxisOffsets } from '../../scan/plan/offsets';
import type { PixelSize } from '../report/scale-bar';
import type { StitchedImage, StitchedSeries } from '../stitch/images';

/** What a served report asks for, beside its scan's real files. */
export const VIEWER_PATHS = {
  news: 'viewer/news.json',
  tile: 'viewer/tile.jpg',
} as const;

/** The side of the squares in which a stitched image is sent: one of its TIFF tiles. */
export const VIEWER_TILE_SIDE = 512;

/** OpenSeadragon leaves the edge of its canvas blank when close up, so that lies out of sight. */
export const ZOOM_MARGIN = 8;

/** Tiles that cannot be placed are set out with a gap, so that nobody takes them for a mosaic. */
export const UNMAPPED_PITCH = 1.03;

/** A point that has a picture; as a list, since a report holds thousands. */
export type TileRow = [
  index: number,
  path: string,
  site: number,
  name: string,
  round: number,
  channel: string,
  slice: number,
  column: number,
  row: number,
  x: number,
  y: number,
  z: number,
  elapsed: number,
  flags: string,
];

/** The pictures in a stretch of `points.csv`. */
export interface TileList {
  tiles: TileRow[];
  /** The points in it, also those without a picture. */
  points: number;
  /** The byte at which it ends. */
  end: number;
  hasMore: boolean;
  /** In a scan's first list, the EXIF tag by which a browser would turn its tiles. */
  orientation?: number;
}

/** A stitched image, and in a report also its tiles' corners under their file names. */
export interface ViewerImage extends StitchedImage {
  corners?: [name: string, x: number, y: number][];
}

/** All that stitching has made of a scan. */
export interface StitchedFiles {
  /** The folder of their files, within the scan's. */
  folder: string;
  images: ViewerImage[];
  series: StitchedSeries[];
}

/** How a scan's tiles lie; it never changes while the scan runs. */
export interface ViewerLayout {
  tile: Size;
  /** Absent if the tiles are small enough without thumbnails. */
  thumbnailWidth?: number;
  geometry?: Geometry;
  pixelSize: PixelSize;
  /** The steps from a site to each of its columns and rows, if it has more than one tile. */
  grid?: { x: AxisOffsets; y: AxisOffsets; followsSample: boolean };
  slices: number;
  middleSlice: number;
}

/** What a report holds for its viewer. */
export interface ViewerData {
  version: 1;
  layout: ViewerLayout;
  isRunning: boolean;
  total: number;
  list: TileList;
  stitched: StitchedFiles;
}

/** What has become of a scan since a served report last asked. */
export interface ViewerUpdate {
  status: string;
  list: TileList;
  /** Changes when stitching has written something. */
  stamp: string;
  /** Absent if the report has given that stamp. */
  stitched?: StitchedFiles;
  /** The facts at the top of the page, once they are final. */
  facts?: { term: string; text: string }[];
}

/** What a report's own picture of a site shows, so that the viewer need not load it again. */
export interface MosaicLabel extends Size {
  /** Its first tile's index and corner. */
  first: XY & { index: number };
  /** It has its round's, channel's and slice's tiles up to this index. */
  lastIndex: number;
}

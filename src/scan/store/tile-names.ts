// SPDX-License-Identifier: Apache-2.0
import type { Frame } from '../../camera/camera';
import { safeName } from '../../core/safe-name';
import type { Size } from '../../imaging/pixels';
import { workingSize } from '../../imaging/view';
import { type Layout, tilesPerSite } from '../plan/layout';
import { sizeOf } from '../plan/offsets';
import type { PlannedTarget } from '../plan/targets';

const EXTENSIONS = { jpeg: 'jpg', png: 'png' };

/** About the longer side of a thumbnail, in pixels. */
const THUMBNAIL_SIDE = 416;

/** Gives the size of a tile's thumbnail, if it has one. */
export function thumbnailSize({ width, height }: Size): Size | undefined {
  const scale = THUMBNAIL_SIDE / Math.max(width, height);
  if (scale >= 1) return undefined;
  // A large tile is judged at about this size, so one decoding serves both.
  const judged = scale <= 0.5 ? workingSize({ width, height }) : undefined;
  return judged ?? { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
}

/** Tells whether the tiles of one folder lie side by side, and are no series at one position. */
export function makesMosaics(layout: Layout): boolean {
  return tilesPerSite(layout) > 1 || layout.rounds * sizeOf(layout.z) === 1;
}

/** Gives a tile's path in its scan's folder: one folder for each mosaic, or for each series. */
export function tilePath(layout: Layout, target: PlannedTarget, format: Frame['format']): string {
  const { sites, z, channels, rounds } = layout;
  const { index, position, site, round, slice, channel } = target;
  const isGrid = tilesPerSite(layout) > 1;
  const parts = [
    (isGrid || !makesMosaics(layout)) && namePart('site', [site.index, sites.length], site.name),
    isGrid && namePart('round', [round, rounds]),
    channel && namePart('channel', [channels.indexOf(channel), channels.length], channel.name),
    isGrid && namePart('slice', [slice, sizeOf(z)]),
  ];
  // Stitchers take the numbers that end a name for x and y. Without z, a point that is taken
  // again after a crash replaces its own file.
  const name = `${String(index).padStart(6, '0')}-at_${position.x}_${position.y}`;
  const folder = ['tiles', parts.filter(Boolean).join('_')].filter(Boolean).join('/');
  return `${folder}/${name}.${EXTENSIONS[format]}`;
}

/** Gives the path of a point's small copy, which lies apart so that no stitcher finds it. */
export function thumbnailPath(index: number): string {
  return `thumbnails/${String(index).padStart(6, '0')}.jpg`;
}

/** Names one of several sites, rounds, channels or slices, so that the names sort in order. */
export function namePart(
  kind: string,
  [number, count]: [number, number],
  name = '',
): string | false {
  // The count is the scan's first one, so that an edit renames no folder, and may number past it.
  const padded = String(number).padStart(String(count - 1).length, '0');
  return (count > 1 || number > 0) && [kind, padded, safeName(name)].filter(Boolean).join('-');
}

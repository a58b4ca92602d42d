// SPDX-License-Identifier: Apache-2.0
import { readFile } from 'node:fs/promises';
import readExif from 'exif-reader';
import { forWidth, type Geometry, stepsToPixels } from '../../calibration/mapping-matrix';
import { invalidInput } from '../../core/errors';
import { fieldOf } from '../../core/plain-data';
import type { XY } from '../../core/position';
import { ignore } from '../../core/waiting';
import { jsonInComment } from '../../imaging/exif';
import { openTile } from './raster';

/** The stock server maps its preview stream, and version 2 does not say how wide that was. */
const STOCK_RESOLUTION = [624, 832];
// Version 3 has its keys with or without slashes; version 2 keeps all under "instrument".
const STAGE_KEYS = [['stage'], ['/stage/'], ['instrument', 'state', 'stage']];
const MAPPING_KEYS = [
  ['camera_stage_mapping'],
  ['/camera_stage_mapping/'],
  ['instrument', 'settings', 'extensions', 'org.openflexure.camera_stage_mapping'],
];

/** Gives a tile's corner in pixels from the OpenFlexure server's EXIF, if it has a position. */
export async function plannedByExif(file: string): Promise<XY | undefined> {
  const { comment, width = 0 } = (await commentOf(file).catch(ignore)) ?? {};
  const under = (paths: string[][], key: string): unknown =>
    paths.map((path) => fieldOf(comment, ...path, key)).find(Boolean);
  const [x, y] = ['x', 'y'].map((axis) => fieldOf(under(STAGE_KEYS, 'position'), axis));
  if (typeof x !== 'number' || typeof y !== 'number') return undefined;
  const matrix =
    under(MAPPING_KEYS, 'image_to_stage_displacement_matrix') ??
    under(MAPPING_KEYS, 'image_to_stage_displacement');
  const resolution = under(MAPPING_KEYS, 'image_resolution') ?? STOCK_RESOLUTION;
  const isMapped = isPair(matrix) && matrix.every(isPair) && isPair(resolution);
  const corner =
    isMapped && stepsToPixels(forWidth({ matrix, resolution } as Geometry, width), { x, y });
  if (corner && Number.isFinite(corner.x + corner.y)) return corner;
  throw invalidInput(
    `${file} has the stage's position but no camera mapping, so it cannot be placed. Map the ` +
      'camera before a scan, or add a TileConfiguration.txt.',
  );
}

async function commentOf(file: string): Promise<{ comment: unknown; width: number }> {
  const { exif, format, width } = await openTile(file).metadata();
  // A TIFF file is its own EXIF block.
  const block = format === 'tiff' ? await readFile(file) : exif;
  const text = String((block && readExif(block).Photo?.UserComment) ?? '');
  return { comment: jsonInComment(text), width };
}

function isPair(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length >= 2;
}

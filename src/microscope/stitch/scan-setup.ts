// SPDX-License-Identifier: Apache-2.0
import { forWidth, type Geometry } from '../../calibration/mapping-matrix';
import { isSameLens, micronsPerPixel } from '../../calibration/scale';
import { notMapped } from '../../calibration/stored-geometry';
import { invalidInput } from '../../core/errors';
import { fieldOf } from '../../core/plain-data';
import { MAX_FIELDS, type Mosaic } from '../../results/stitch/mosaic';
import { bytesPerPlane } from '../../results/stitch/outputs';
import { type Layout, tilesPerSite } from '../../scan/plan/layout';
import { sizeOf } from '../../scan/plan/offsets';
import type { Optics, ScanRecord } from '../../scan/record';
import type { SettingValues } from '../../settings/built-in';
import type { Microscope } from '../microscope';

/** A picture scan, and the stage's settings as they are now. */
export interface ScanToStitch {
  record: ScanRecord & { optics: Optics };
  layout: Layout;
  settings: Partial<SettingValues>;
}

/** Gives what a plan with `stitch` is stitched with, or throws why it cannot be. */
export function stitchingOf(scan: {
  record: ScanRecord;
  layout: Layout;
  microscope: Pick<Microscope, 'settings'>;
}): ScanToStitch | undefined {
  const { record, layout, microscope } = scan;
  if (!record.plan.stitch || !record.optics) return undefined;
  if (!layout.follow && tilesPerSite(layout) > MAX_FIELDS) {
    throw invalidInput(
      `The grid has ${tilesPerSite(layout)} tiles, but a stitched image may have ${MAX_FIELDS} ` +
        'at most. Scan it in several parts, or leave stitch out.',
    );
  }
  const toStitch = {
    record: { ...record, optics: record.optics },
    layout,
    settings: microscope.settings.values,
  };
  geometryOf(toStitch);
  return toStitch;
}

/** Estimates the disk that stitching takes for each of a scan's pictures. */
export function stitchedBytes({ record, layout }: ScanToStitch): number {
  const { optics, plan } = record;
  const options = typeof plan.stitch === 'object' ? plan.stitch : {};
  const bytes = bytesPerPlane({ ...optics, colours: 3, bitDepth: 8 }, options);
  return Math.ceil(bytes * (1 - (plan.overlap ?? 0)) ** 2 * (layout.rounds > 1 ? 2 : 1));
}

/** Gives the scan's own mapping, or else today's, or throws `NOT_CALIBRATED` for a grid. */
export function geometryOf({ record, layout, settings }: ScanToStitch): Geometry | undefined {
  const { geometry, width } = record.optics;
  if (geometry || tilesPerSite(layout) === 1) return geometry;
  if (!settings.cameraMapping) throw notMapped('Stitching a grid');
  return forWidth(settings.cameraMapping as Geometry, width);
}

/** Gives the scale; one that was set after the scan counts, unless the lens has changed. */
export function scaleOf(scan: ScanToStitch): Pick<Mosaic, 'micronsPerPixel' | 'micronsPerSlice'> {
  const { record, layout, settings } = scan;
  const { geometry, width } = record.optics;
  const [then, now] = [micronsPerPixel(record.settings, width), micronsPerPixel(settings, width)];
  const mapping = settings.cameraMapping as Geometry | null | undefined;
  let scale = then ?? now;
  if (geometry && mapping) scale = isSameLens(geometry, mapping) ? (now ?? then) : then;
  const perStep = fieldOf(record.settings.stepSize ?? settings.stepSize, 'z');
  const { z } = layout;
  const steps = !Array.isArray(z) && sizeOf(z) > 1 ? Math.abs(z.step) : undefined;
  const micronsPerSlice = steps && typeof perStep === 'number' ? steps * perStep : undefined;
  return { micronsPerPixel: scale, micronsPerSlice };
}

/** Gives the number of fields in so many of a scan's points. */
export function fieldCount({ z, channels }: Layout, points: number): number {
  return Math.max(points / (sizeOf(z) * Math.max(channels.length, 1)), 1);
}

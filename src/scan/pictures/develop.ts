// SPDX-License-Identifier: Apache-2.0
import { forWidth } from '../../calibration/mapping-matrix';
import type { Frame } from '../../camera/camera';
import { hasCode } from '../../core/errors';
import { unlessAborted } from '../../core/waiting';
import { withExif } from '../../imaging/exif';
import type { Layout } from '../plan/layout';
import { nearestOn } from '../plan/lines';
import type { Target } from '../plan/targets';
import type { Content } from '../run/journal';
import { FLAG, type Point } from '../run/result';
import type { ScanCall } from '../run/setup';
import type { Optics, ScanCamera } from './scan-camera';
import { thumbnailPath, thumbnailSize } from './tile-names';

/** Turns a frame into its point's files, while the stage moves on. */
export type Develop = (frame: Frame, target: Target, point: Point & Tiled) => Promise<Content>;

type Tiled = { tile: string };

/** Makes the function that adds EXIF to each frame, shrinks it, and flags it if it is empty. */
export function developer(
  { layout, optics }: { layout: Layout; optics: Optics },
  { imaging }: ScanCamera,
  { tools, job }: ScanCall,
): Develop {
  const middleSlice = nearestOn(layout.z, 0);
  const wasJudged = layout.follow !== undefined || (layout.focus?.mode ?? 'site') !== 'site';
  return async (frame, { slice, channel }, point) => {
    const annotation = { userComment: commentOn(point, frame, optics), time: new Date(point.time) };
    const files: Content['files'] = [{ name: point.tile, bytes: withExif(frame, annotation) }];
    const flags = new Set(point.flags);
    try {
      // A stop saves the tiles that are waiting, but does not wait to measure them.
      job.cancel.throwIfAborted();
      const request = { image: frame, thumbnail: thumbnailSize(frame) };
      const { detail, thumbnail } = await unlessAborted(imaging.run('tile', request), job.cancel);
      if (thumbnail) {
        files.push({ name: thumbnailPath(point.index), bytes: thumbnail, isSpare: true });
      }
      // Another channel or slice may be dark or blurred with sample in view.
      const isTelling = !wasJudged && slice === middleSlice && channel === layout.channels[0];
      const isBlank = (detail ?? Infinity) < tools.settings.values.sampleThreshold;
      if (isTelling && isBlank && !flags.has(FLAG.focused)) flags.add(FLAG.empty);
    } catch (error) {
      if (hasCode(error, 'CAMERA')) flags.add(FLAG.unreadable);
    }
    return { point: flags.size > 0 ? { ...point, flags: [...flags] } : point, files };
  };
}

// Versions of the OpenFlexure tools differ in whether the keys have slashes.
function commentOn({ position }: Point, { width }: Frame, { geometry }: Optics): string {
  const scaled = geometry && forWidth(geometry, width);
  const stage = { position };
  const mapping = scaled && {
    image_to_stage_displacement_matrix: scaled.matrix,
    image_resolution: scaled.resolution,
  };
  return JSON.stringify({
    '/stage/': stage,
    '/camera_stage_mapping/': mapping,
    stage,
    camera_stage_mapping: mapping,
  });
}

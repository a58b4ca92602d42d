// SPDX-License-Identifier: Apache-2.0
import { forWidth } from '../../../calibration/mapping-matrix';
import type { Frame } from '../../../camera/camera';
import type { Clock } from '../../../core/clock';
import { ignore, unlessAborted } from '../../../core/waiting';
import { toJpeg } from '../../../imaging/codec';
import { type Annotation, withExif } from '../../../imaging/exif';
import type { Imaging } from '../../../imaging/imaging';
import type { Job } from '../../../jobs/job';
import type { Attachment, Target } from '../../model';
import type { Optics } from '../../record';
import { thumbnailPath, thumbnailSize } from '../../store/tile-names';

/** What a frame is made into a tile with. */
export interface TileSetup {
  optics: Optics;
  imaging: Pick<Imaging, 'shrink'>;
  clock: Clock;
  /** A stop saves the tiles that are waiting, but does not wait for their flags and thumbnails. */
  job: Pick<Job, 'cancel'>;
}

/** Adds EXIF to a frame and shrinks it, while the stage moves on. */
export function processTile(
  tile: { frame: Frame; target: Target; path: string; flags: Promise<string[]> },
  setup: TileSetup,
): Attachment {
  const { frame, target, path } = tile;
  const time = new Date(setup.clock.wallTime());
  const small = thumbnailOf(frame, setup).catch(ignore);
  const ready = Promise.all([tile.flags, small]).then(([flags, thumbnail]) => {
    const bytes = withExif(frame, { userComment: commentOn(target, frame, setup.optics), time });
    const name = thumbnailPath(target.index);
    const optional = thumbnail ? [{ name, bytes: thumbnail, isOptional: true }] : [];
    return { files: [{ name: path, bytes }, ...optional], flags };
  });
  // The journal reports a failure when it saves this tile.
  ready.catch(ignore);
  return { bytes: frame.bytes.length, ready };
}

async function thumbnailOf(frame: Frame, setup: TileSetup): Promise<Buffer | undefined> {
  const { imaging } = setup;
  const { cancel: signal } = setup.job;
  const size = thumbnailSize(frame);
  signal.throwIfAborted();
  return size && toJpeg(await unlessAborted(imaging.shrink(frame, size), signal));
}

// Versions of the OpenFlexure tools differ in whether the keys have slashes.
function commentOn(
  { position }: Target,
  { width }: Frame,
  { geometry }: Optics,
): Annotation['userComment'] {
  const scaled = geometry && forWidth(geometry, width);
  const stage = { position };
  const mapping = scaled && {
    image_to_stage_displacement_matrix: scaled.matrix,
    image_resolution: scaled.resolution,
  };
  return {
    '/stage/': stage,
    '/camera_stage_mapping/': mapping,
    stage,
    camera_stage_mapping: mapping,
  };
}

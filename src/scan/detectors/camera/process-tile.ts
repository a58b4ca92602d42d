// SPDX-License-Identifier: Apache-2.0
import { forWidth } from '../../../calibration/mapping-matrix';
import type { Frame } from '../../../camera/camera';
import type { Clock } from '../../../core/clock';
import { hasCode } from '../../../core/errors';
import { ignore, unlessAborted } from '../../../core/waiting';
import { withExif } from '../../../imaging/exif';
import type { Imaging } from '../../../imaging/imaging';
import type { Attachment, Target } from '../../model';
import type { Layout } from '../../plan/layout';
import { nearestOn } from '../../plan/offsets';
import { FLAG } from '../../point';
import type { Optics } from '../../record';
import { thumbnailPath, thumbnailSize } from '../../store/tile-names';

/** What a frame is made into a tile with. */
export interface TileSetup {
  layout: Layout;
  optics: Optics;
  imaging: Pick<Imaging, 'run'>;
  holdsSample: (view: { detail: number }) => boolean;
  clock: Clock;
  /** A stop saves the tiles that are waiting, but does not wait for their flags and thumbnails. */
  signal: AbortSignal;
}

/** Adds EXIF to a frame, shrinks it and flags it if it is empty, while the stage moves on. */
export function processTile(
  { frame, target, path }: { frame: Frame; target: Target; path: string },
  setup: TileSetup,
): Attachment {
  const time = new Date(setup.clock.wallTime());
  const ready = inspect(frame, target, setup).then(({ files, flags }) => {
    const bytes = withExif(frame, { userComment: commentOn(target, frame, setup.optics), time });
    return { files: [{ name: path, bytes }, ...files], flags };
  });
  // The journal reports a failure when it saves this tile.
  ready.catch(ignore);
  return { bytes: frame.bytes.length, ready };
}

async function inspect(frame: Frame, target: Target, setup: TileSetup): Attachment['ready'] {
  const { layout, imaging, holdsSample, signal } = setup;
  try {
    signal.throwIfAborted();
    const request = { image: frame, thumbnail: thumbnailSize(frame) };
    const { detail, thumbnail } = await unlessAborted(imaging.run('tile', request), signal);
    const isEmpty = detail !== undefined && !holdsSample({ detail });
    const name = thumbnailPath(target.index);
    return {
      files: thumbnail ? [{ name, bytes: thumbnail, isOptional: true }] : [],
      flags: isEmpty && tellsIfEmpty(target, layout) ? [FLAG.empty] : [],
    };
  } catch (error) {
    return { files: [], flags: hasCode(error, 'CAMERA') ? [FLAG.unreadable] : [] };
  }
}

// Another channel or slice may be dark or blurred with sample in view.
function tellsIfEmpty({ slice, channel, flags }: Target, layout: Layout): boolean {
  const wasPreviewed = layout.follow !== undefined || (layout.focus?.mode ?? 'site') !== 'site';
  const isFirstChannel = channel === layout.channels[0];
  const isFocused = flags?.includes(FLAG.focused) === true;
  return !wasPreviewed && !isFocused && isFirstChannel && slice === nearestOn(layout.z, 0);
}

// Versions of the OpenFlexure tools differ in whether the keys have slashes.
function commentOn({ position }: Target, { width }: Frame, { geometry }: Optics): string {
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

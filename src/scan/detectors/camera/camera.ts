// SPDX-License-Identifier: Apache-2.0
import { forWidth, type Geometry } from '../../../calibration/mapping-matrix';
import { type Frame, withOneRetry } from '../../../camera/camera';
import { StageError } from '../../../core/errors';
import type { Detector } from '../../model';
import type { Optics } from '../../record';
import { thumbnailSize, tilePath } from '../../store/tile-names';
import { processTile, type TileSetup } from './process-tile';
import { type JudgeSetup, type TileFrame, TileJudge } from './tile-judge';

// The trial frame may be dark or blank, and so far smaller than a tile of sample.
const MIN_BYTES_PER_PIXEL = { jpeg: 0.3, png: 2 };
const THUMBNAIL_BYTES = 50_000;
const EXTRA_BYTES = 4096;
const SHAPE_TOLERANCE = 0.02;

/** What a scan takes pictures with. */
export interface CameraSetup extends TileSetup, JudgeSetup {
  /** Takes the best frame that the camera has, once the stage has settled. */
  still: () => Promise<TileFrame>;
  /** A frame from before the scan, which showed that the camera works, and how long it took. */
  trial: { frame: Frame; seconds: number };
  settleSeconds: number;
  isSaved: boolean;
}

/** Takes a picture at each target, or throws `CAMERA` now if its size is not the scan's. */
export function camera(setup: CameraSetup): Detector {
  const { still, trial, settleSeconds, layout, optics, isSaved } = setup;
  checkSameSize(trial.frame, optics);
  const judge = new TileJudge(setup);
  const take = async (): Promise<TileFrame> => {
    const picture = await still();
    checkSameSize(picture.frame, optics);
    return picture;
  };
  return {
    cost: { seconds: trial.seconds, settleSeconds, bytes: bytesPerTile(trial.frame) },
    trialImage: trial.frame.bytes,
    measure: async (target) => {
      const picture = await withOneRetry(take);
      const { frame } = picture;
      const { view, flags } = judge.judge(picture, target);
      if (!isSaved) return { payload: frame.bytes, view };
      const tile = tilePath(layout, target, frame.format);
      const attachments = [processTile({ frame, target, path: tile, flags: flags() }, setup)];
      return { value: tile, payload: frame.bytes, view, tile, attachments };
    },
    rest: async () => judge.stopWaiting(),
  };
}

/** Gives the size and the mapping of a new scan's tiles, and warns if the two do not fit. */
export function opticsOf(
  { width, height }: Frame,
  mapping: Geometry | null,
  warn: (text: string) => void,
): Optics {
  if (!mapping) return { width, height };
  const geometry = forWidth(mapping, width);
  if (Math.abs(geometry.resolution[0] / height - 1) > SHAPE_TOLERANCE) {
    warn(
      `The pictures are ${width} x ${height} pixels, but the camera was mapped at ` +
        `${mapping.resolution[1]} x ${mapping.resolution[0]}, so tiles may not meet. Map it again.`,
    );
  }
  return { width, height, geometry };
}

function checkSameSize(frame: Frame, { width, height }: Optics): void {
  if (frame.width === width && frame.height === height) return;
  throw new StageError(
    'CAMERA',
    `The camera gave ${frame.width} x ${frame.height} pixels, but this scan's tiles are ` +
      `${width} x ${height}. Set its resolution back, or start a new scan.`,
  );
}

function bytesPerTile({ bytes, format, width, height }: Frame): number {
  const tile = Math.max(bytes.length, width * height * MIN_BYTES_PER_PIXEL[format]);
  const thumbnail = thumbnailSize({ width, height }) ? THUMBNAIL_BYTES : 0;
  return Math.ceil(tile + thumbnail + EXTRA_BYTES);
}

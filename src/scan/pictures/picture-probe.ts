// SPDX-License-Identifier: Apache-2.0
import { forWidth, type Geometry } from '../../calibration/mapping-matrix';
import { zApproach } from '../../calibration/rig';
import type { Frame } from '../../camera/camera';
import { StageError } from '../../core/errors';
import { ORIGIN } from '../../core/position';
import { motorSeconds } from '../../stage/legs';
import { type Layout, tilesPerSite } from '../plan/layout';
import type { Probe } from '../run/measure';
import type { ScanRecord } from '../run/record';
import type { ScanCall } from '../run/setup';
import { developer } from './develop';
import { type Optics, type ScanCamera, withOneRetry } from './scan-camera';
import { TileScout } from './scout';
import { thumbnailSize, tilePath } from './tile-names';

// The trial frame may be dark or blank, and so far smaller than a tile of sample.
const MIN_BYTES_PER_PIXEL = { jpeg: 0.3, png: 2 };
const THUMBNAIL_BYTES = 50_000;
const EXTRA_BYTES = 4096;
const FRAMES_PER_SWEEP = 10;
const SHAPE_TOLERANCE = 0.02;
const SURFACE = { firstSweeps: 6, tilesPerSweep: 12 };

/** Gives the probe, after a trial frame that shows that the camera works and sizes the scan. */
export async function pictureProbe(
  record: ScanRecord,
  layout: Layout,
  call: ScanCall & { camera: ScanCamera },
): Promise<Probe> {
  const { camera, tools, job } = call;
  const { clock } = tools.host;
  const warn = (text: string): void => {
    if (!record.warnings.includes(text)) record.warnings.push(text);
  };
  await tools.stage.settle(job.cancel, { seconds: camera.settleSeconds });
  const began = clock.now();
  const trial = await withOneRetry(() => camera.still());
  const seconds = (clock.now() - began) / 1000;
  const optics = (record.optics ??= opticsOf(trial, call, warn));
  checkSameSize(trial, optics);
  const develop = developer({ layout, optics }, camera, call);
  const warnNow = (text: string): void => {
    warn(text);
    job.warn(text);
  };
  return {
    seconds,
    settleSeconds: camera.settleSeconds,
    bytes: bytesPerTile(trial),
    secondsLooking: (tiles) => secondsLooking(layout, { tiles, seconds }, call),
    scout:
      layout.focus || layout.follow
        ? new TileScout(layout, camera, { ...call, warn: warnNow })
        : undefined,
    measure: async (target) => {
      const frame = await withOneRetry(async () => checkSameSize(await camera.still(), optics));
      const path = tilePath(layout, target, frame.format);
      return {
        value: frame.bytes,
        picture: {
          path,
          bytes: frame.bytes,
          develop: (point) => develop(frame, target, { ...point, tile: path }),
        },
      };
    },
  };
}

function opticsOf({ width, height }: Frame, call: ScanCall, warn: (text: string) => void): Optics {
  const mapping = call.tools.settings.values.cameraMapping as Geometry | null;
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

function checkSameSize(frame: Frame, { width, height }: Optics): Frame {
  if (frame.width === width && frame.height === height) return frame;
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

function secondsLooking(
  layout: Layout,
  { tiles, seconds }: { tiles: number; seconds: number },
  { tools: { stage, settings }, camera }: ScanCall & { camera: ScanCamera },
): number {
  const { focus, follow, sites } = layout;
  const glances = follow || focus?.mode === 'surface' ? tiles * seconds : 0;
  if (!focus) return glances;
  const forSurface = SURFACE.firstSweeps + tilesPerSite(layout) / SURFACE.tilesPerSweep;
  const sweeps = {
    site: sites.length,
    tile: tiles,
    surface: Math.min(tiles, sites.length * forSurface),
  }[focus.mode];
  // Down, through the range and back to its middle, with three approaches from below.
  const z = 2 * focus.range + 6 * zApproach(camera.rig());
  const moving = motorSeconds({ ...ORIGIN, z }, stage.driver.timing, FRAMES_PER_SWEEP);
  const settling = settings.values.settleTime ?? camera.settleSeconds;
  return glances + sweeps * (moving + FRAMES_PER_SWEEP * (settling + seconds));
}

// SPDX-License-Identifier: Apache-2.0

import type { Geometry } from '../../calibration/mapping-matrix';
import type { Rig } from '../../calibration/rig';
import { storedGeometry } from '../../calibration/stored-geometry';
import { withOneRetry } from '../../camera/camera';
import { hasCode, invalidInput } from '../../core/errors';
import { sniffImage } from '../../imaging/image-header';
import { verdictOn } from '../../imaging/verdict';
import type { Strategy } from '../../scan/model';
import type { Layout } from '../../scan/plan/layout';
import type { ScanRecord } from '../../scan/record';
import type { ScanFolder } from '../../scan/store/folder';
import type { DriftCamera } from '../../scan/strategies/drift/corrector';
import { drift } from '../../scan/strategies/drift/drift';
import type { Call } from '../action';
import type { CameraUse } from '../camera/camera-use';
import { MIN_DISTANCE_APART } from '../camera/seen-places';

/** What drift is corrected with. */
export interface DriftSetup extends Pick<Call, 'microscope' | 'job'> {
  record: ScanRecord;
  layout: Layout;
  camera: CameraUse;
  rig: () => Rig;
  warnOnce: (text: string) => void;
}

/** Brings each site back to where its first picture was, before each round's pictures. */
export function withDrift(inner: Strategy, setup: DriftSetup): Strategy {
  const { microscope, record, layout, camera, rig, warnOnce } = setup;
  const { settings } = microscope;
  if (record.plan.save === false) {
    throw invalidInput(
      'drift compares each round with saved pictures. Tick save, or leave it out.',
    );
  }
  const geometry = (): Geometry => storedGeometry(settings.values, 'Correcting drift');
  // Once now, so that a scan without a mapping is refused before anything moves.
  geometry();
  return drift(inner, {
    layout,
    rig,
    warnOnce,
    geometry,
    slack: () => settings.values.cameraMapping?.backlash ?? {},
    verdictOn: (view) => verdictOn(view, settings.values.sampleThreshold),
    look: () => withOneRetry(() => lookWith(camera)),
    readTile: tileReader(setup),
  });
}

// A preview may be cropped a little otherwise than a tile, which would pass for drift.
async function lookWith(use: CameraUse): ReturnType<DriftCamera['look']> {
  const { places } = use.setup.history;
  const shot = await use.shoot('still');
  await use.checkNotFrozen(shot.frame, { quality: 'still', steps: MIN_DISTANCE_APART });
  const view = await use.measure(shot);
  places.add(view, shot.at);
  return {
    ...use.judge(view, shot.at),
    elsewhere: places.elsewhere(view, shot.at),
  };
}

// Read again in each round, so that memory does not grow with the number of sites.
function tileReader({ microscope, record, camera }: DriftSetup): DriftCamera['readTile'] {
  let folder: ScanFolder | undefined;
  return async (path) => {
    folder ??= (await microscope.scans.list()).find(({ name }) => name.startsWith(record.id));
    const bytes = await folder?.read(path);
    const header = bytes && sniffImage(bytes);
    if (!bytes || typeof header !== 'object') return undefined;
    return camera.measure({ frame: { ...header, bytes } }).catch((error: unknown) => {
      if (!hasCode(error, 'CAMERA')) throw error;
      return undefined;
    });
  };
}

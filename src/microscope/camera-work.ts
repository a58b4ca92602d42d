// SPDX-License-Identifier: Apache-2.0
import { PLANE_AXES } from '../calibration/mapping-matrix';
import { type Rig, zApproach } from '../calibration/rig';
import type { Camera, Frame, FrameRequest } from '../camera/camera';
import { hasCode, StageError } from '../core/errors';
import { ORIGIN, type Position, perAxis } from '../core/position';
import { unlessAborted } from '../core/waiting';
import type { MeasuredView } from '../imaging/view';
import type { Job } from '../jobs/job';
import { masked } from '../settings/mask';
import { goBack } from '../stage/go-back';
import type { Call } from './action';
import type { Microscope } from './microscope';

/** The part of an action's input that chooses its camera. */
export const CAMERA_CHOICE = {
  type: 'string',
  description: "The camera node's id or name; by default the stage's only one.",
} as const;

/** One job's use of one camera. */
export interface CameraUse {
  microscope: Pick<Microscope, 'stage' | 'settings' | 'cameras'>;
  job: Job;
  camera: Camera;
}

const REAL_SETTLE_S = 0.2;
const FRAME_ATTEMPTS = 3;

/** Gives how long the stage settles before a frame, unless `settleTime` is set. */
export function settleSecondsOf({ isReal }: Camera): number {
  return isReal ? REAL_SETTLE_S : 0;
}

/** Takes a frame once the stage has settled. */
export async function settledFrame(
  { microscope: { stage, settings }, job, camera }: CameraUse,
  quality: FrameRequest['quality'],
): Promise<Frame> {
  await stage.settle(job.cancel, { seconds: settleSecondsOf(camera) });
  try {
    return await camera.frame({ quality, settings: settings.values, signal: job.cancel });
  } catch (error) {
    // A tag may have put a hidden value in the text, which a scan then saves with its point.
    if (!hasCode(error, 'CAMERA')) throw error;
    throw new StageError('CAMERA', masked(settings, error.message));
  }
}

// A frame that is whole may still be damaged inside, which only decoding shows.
async function look(use: CameraUse): Promise<MeasuredView> {
  const { imaging } = use.microscope.cameras;
  for (let attempt = 1; ; attempt++) {
    const frame = await settledFrame(use, 'preview');
    try {
      return await unlessAborted(imaging.run('view', frame), use.job.cancel);
    } catch (error) {
      if (!hasCode(error, 'CAMERA') || attempt === FRAME_ATTEMPTS) throw error;
    }
  }
}

/** Gives the microscope as procedures see it, for a job that has the stage. */
export function rigFor(use: CameraUse): Rig {
  const { job } = use;
  const { stage, settings, cameras } = use.microscope;
  return {
    backlash: settings.values.backlash ?? ORIGIN,
    gates: settings.values.tracking,
    position: () => stage.position,
    allowed: (axis) => {
      const { min, max } = stage.bounds()[axis];
      return [min, max];
    },
    moveTo: (target, { backlash, searching }) =>
      stage.moveTo(target, {
        backlash,
        searching: searching ? PLANE_AXES : [],
        signal: job.cancel,
      }),
    look: () => look(use),
    match: (from, to) => unlessAborted(cameras.imaging.run('register', { from, to }), job.cancel),
    progress: (progress) => job.progress(progress),
    log: (text) => job.log(text),
  };
}

// Getting back matters more than a correction whose overshoot the limits would refuse.
function correctionBackTo(start: Position, rig: Rig): Position {
  const wanted = { ...rig.backlash, z: zApproach(rig) };
  return perAxis((axis) => {
    const [min, max] = rig.allowed(axis);
    const overshoot = start[axis] - wanted[axis];
    return overshoot >= min && overshoot <= max ? wanted[axis] : 0;
  });
}

/** Runs a procedure with the stage to itself, and takes the stage back if that fails. */
export function runProcedure<T>(
  { microscope, job }: Call,
  { camera: wanted, searching = false }: { camera: string | undefined; searching?: boolean },
  work: (rig: Rig) => Promise<T>,
): Promise<T> {
  const { stage, cameras } = microscope;
  // Once now, so that a request without a camera does not wait its turn to be told.
  cameras.choose(wanted);
  return microscope.withStage(job, async () => {
    const rig = rigFor({ microscope, job, camera: cameras.choose(wanted) });
    const start = stage.tracker.mark();
    const backlash = correctionBackTo(stage.position, rig);
    try {
      return await work(rig);
    } catch (error) {
      await goBack(stage, job, { start, error, backlash, searching: searching ? PLANE_AXES : [] });
      throw error;
    }
  });
}

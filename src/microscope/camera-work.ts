// SPDX-License-Identifier: Apache-2.0
import { PLANE_AXES } from '../calibration/mapping-matrix';
import { type Rig, zApproach } from '../calibration/rig';
import { toSample } from '../core/kinematics';
import { AXES, ORIGIN, type Position, perAxis } from '../core/position';
import { unlessAborted } from '../core/waiting';
import { loadSharp } from '../imaging/codec';
import { goBack } from '../stage/go-back';
import type { Stage } from '../stage/stage';
import type { Call } from './action';
import { CameraUse } from './camera/camera-use';

/** The part of an action's input that chooses its camera. */
export const CAMERA_CHOICE = {
  type: 'string',
  description: "The camera node's id or name; by default the stage's only one.",
} as const;

/** Begins a job's use of a camera, or throws `NOT_CONFIGURED` if there is no such camera. */
export function useCamera({ microscope, job }: Call, wanted: string | undefined): CameraUse {
  const { cameras } = microscope;
  const [camera, history] = [cameras.choose(wanted), cameras.historyOf(wanted)];
  return new CameraUse({ microscope, job, camera, history, isLightSteady: true });
}

/** Gives the microscope as procedures see it, for a job that has the stage. */
export function rigFor(use: CameraUse): Rig {
  const { job } = use.setup;
  const { stage, settings, cameras } = use.setup.microscope;
  return {
    backlash: stage.rules().backlash,
    deltaMotors: deltaMotorsOf(stage),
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
    look: (options) => use.look(options),
    stream: use.stream,
    match: (from, to, options) =>
      unlessAborted(cameras.imaging.run('register', { from, to, ...options }), job.cancel),
    progress: (progress) => job.progress(progress),
    log: (text) => job.log(text),
  };
}

function deltaMotorsOf({ delta, tracker }: Stage): Position[] | undefined {
  const up = tracker.flip({ ...ORIGIN, z: 1 }).z;
  return delta && AXES.map((motor) => tracker.flip(toSample({ ...ORIGIN, [motor]: up }, delta)));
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
  call: Call,
  { camera: wanted, searching = false }: { camera: string | undefined; searching?: boolean },
  work: (rig: Rig) => Promise<T>,
): Promise<T> {
  const { microscope, job } = call;
  const { stage, cameras } = microscope;
  // Once now, so that a request without a camera or sharp does not wait its turn to be told.
  cameras.choose(wanted);
  loadSharp();
  return microscope.withStage(job, async () => {
    const rig = rigFor(useCamera(call, wanted));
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

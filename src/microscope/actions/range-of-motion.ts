// SPDX-License-Identifier: Apache-2.0
import { type CameraMapping, PLANE_AXES } from '../../calibration/mapping-matrix';
import { limitsWithin, measureRangeOfMotion } from '../../calibration/range-of-motion';
import { recentre } from '../../calibration/recentre';
import type { Rig } from '../../calibration/rig';
import { notMapped, storedGeometry } from '../../calibration/stored-geometry';
import { DEFAULT_TRAVEL, type TravelOptions } from '../../calibration/travel';
import { hasCode } from '../../core/errors';
import { MAX_STEPS } from '../../core/position';
import { INTEGER, objectOf, objectWith, POSITION, type TypeOf } from '../../core/schema';
import { zero } from '../../stage/reference';
import { distrusted } from '../../stage/track';
import { action, type Call } from '../action';
import { CAMERA_CHOICE, runProcedure } from '../camera-work';
import { writeSettings } from '../write-settings';

const INPUT = objectOf({
  camera: CAMERA_CHOICE,
  mode: { type: 'string', enum: ['measure', 'recentre'], default: 'measure' },
  apply: {
    type: 'boolean',
    default: true,
    description: 'Keep the ends as the x and y limits, or make the centre 0, 0, 0.',
  },
  maxTravel: {
    type: 'integer',
    minimum: 1,
    maximum: MAX_STEPS,
    default: DEFAULT_TRAVEL.maxTravel,
    description: 'The most steps that x or y may go from the start.',
  },
  stride: {
    type: 'number',
    minimum: 0.1,
    maximum: 0.4,
    default: DEFAULT_TRAVEL.stride,
    description: 'Each move, as a share of the field of view.',
  },
  motionTolerance: {
    type: 'number',
    minimum: 0.1,
    maximum: 0.9,
    default: DEFAULT_TRAVEL.motionTolerance,
    description: 'An image that steadily moves less than this share of a move is at an end.',
  },
  parasiticTolerance: {
    type: 'number',
    exclusiveMinimum: 0,
    maximum: 1,
    default: DEFAULT_TRAVEL.parasiticTolerance,
    description: 'The most sideways motion that passes, as a share of a move.',
  },
});

const SPAN = objectWith({ min: INTEGER, max: INTEGER, range: INTEGER });
const INTERVAL = { type: 'array', items: INTEGER, minItems: 2, maxItems: 2 } as const;
const STEPS_XY = objectWith({ x: INTEGER, y: INTEGER });
const MEASURED = objectWith({
  x: SPAN,
  y: SPAN,
  limits: objectWith({ x: INTERVAL, y: INTERVAL }),
  lostSteps: STEPS_XY,
  field: STEPS_XY,
  seconds: { type: 'number' },
});

interface Task {
  rig: Rig;
  mapping: CameraMapping;
  travel: Partial<TravelOptions>;
  apply: boolean;
}

/** Finds the ends of x and y by watching the image, or goes to the top of the stage's arc. */
export const rangeOfMotion = action(INPUT, { anyOf: [MEASURED, POSITION] })({
  label: 'Measure the range of motion',
  description: 'Drives x and y a little past each end, or recentres. It needs a camera mapping.',
  changes: () => true,
  run: ({ camera, mode = 'measure', apply = true, ...travel }, call) =>
    runProcedure(call, { camera, searching: mode === 'measure' }, async (rig) => {
      const mapping = mappingOf(call);
      if (mode === 'measure') return measure({ rig, mapping, travel, apply }, call);
      await recentre(rig, mapping, travel);
      if (apply) await zero(call.microscope, call.job);
      return call.microscope.stage.position;
    }),
});

function mappingOf({ microscope }: Call): CameraMapping {
  const { values } = microscope.settings;
  const { backlash, residual = 0 } = values.cameraMapping ?? {};
  const what = 'The range of motion';
  // A mapping that was copied from other software lacks the dead bands.
  if (!backlash) throw notMapped(what);
  return { ...storedGeometry(values, what), backlash, residual };
}

async function measure(task: Task, call: Call): Promise<TypeOf<typeof MEASURED>> {
  const { stage, settings, host } = call.microscope;
  const { tracker } = stage;
  tracker.requireTrust();
  const began = host.clock.now();
  const found = await measureRangeOfMotion(task.rig, task.mapping, task.travel).catch(
    async (error: unknown) => {
      if (hasCode(error, 'POSITION_LOST') && tracker.isTrusted) {
        const because = 'the picture at the start had changed after the range of motion';
        await tracker.replace(distrusted(tracker.track, because, PLANE_AXES));
      }
      throw error;
    },
  );
  const { x, y, lostSteps } = found;
  const limits = limitsWithin(found, { deltaStart: stage.delta && stage.position });
  if (task.apply) {
    const all = { ...settings.values.limits, ...limits };
    await writeSettings({ rangeOfMotion: { x, y }, limits: all }, call);
  }
  if (lostSteps.x !== 0 || lostSteps.y !== 0) {
    call.job.warn(
      `The motors lost ${lostSteps.x} steps in x and ${lostSteps.y} in y. The ends found allow ` +
        'for that, but places and limits from before are now off by as much.',
    );
    const because = "a motor lost steps at an end, which puts a Delta Stage's z limits off too";
    if (stage.delta) await tracker.replace(distrusted(tracker.track, because, ['z']));
  }
  return { ...found, limits, seconds: Math.round(host.clock.now() - began) / 1000 };
}

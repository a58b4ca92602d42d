// SPDX-License-Identifier: Apache-2.0
import { forWidth, pixelsToSteps } from '../../calibration/mapping-matrix';
import { storedGeometry } from '../../calibration/stored-geometry';
import { invalidInput } from '../../core/errors';
import { AXES, ORIGIN, type Position, perAxis, round } from '../../core/position';
import { LENGTH, objectOf, POSITION, type TypeOf, UNITS } from '../../core/schema';
import { quote } from '../../core/text';
import { PIXELS } from '../../scan/plan/written-point';
import { backIfCancelled } from '../../stage/go-back';
import { inUnits, lengthReader, placeNamed } from '../../stage/units';
import { action, type Call, type Form } from '../action';

const INPUT = objectOf({
  x: LENGTH,
  y: LENGTH,
  z: LENGTH,
  place: { type: 'string', minLength: 1, description: 'The name of a place to go to.' },
  pixels: PIXELS,
  mode: { type: 'string', enum: ['relative', 'absolute'], default: 'relative' },
  axis: { type: 'string', enum: AXES, description: 'The axis that a bare number moves.' },
  units: UNITS,
  backlash: { type: 'boolean', default: true },
  whenBusy: { type: 'string', enum: ['wait', 'refuse'], default: 'wait' },
});
const FORMS = 'Send {"x": 100}, [x, y, z] or the name of a place, or tick "use the form".';

type Input = TypeOf<typeof INPUT>;

/** Moves the stage by a distance, to a position, to a place, or to a spot in the picture. */
export const move = action(
  INPUT,
  POSITION,
)({
  label: 'Move',
  description: 'Moves the stage. An axis that is left out stays where it is.',
  expand,
  formUnder: (given, { x, y, z, place, ...options }) => {
    if (given.place !== undefined || given.pixels !== undefined) return options;
    const hasAxis = AXES.some((axis) => given[axis] !== undefined);
    return { ...options, x, y, z, place: hasAxis ? undefined : place };
  },
  changes: () => true,
  run: (input, call) => {
    const { microscope, job } = call;
    const { stage, settings } = microscope;
    checkTarget(input, call);
    const work = async (): Promise<Position> => {
      const { units = 'steps', pixels } = input;
      inUnits(ORIGIN, units, settings.values);
      const backlash = input.backlash === false ? ORIGIN : undefined;
      const to = pixels ? targetOfPixels(pixels, call, backlash) : targetOf(input, call);
      const options = { backlash, signal: job.cancel };
      await backIfCancelled(stage, job, () => stage.moveTo(round(to), options), { backlash });
      stage.unroundedTarget = to;
      return inUnits(stage.position, units, settings.values);
    };
    return microscope.withStage(job, work, { refuseIfBusy: input.whenBusy === 'refuse' });
  },
});

function expand(given: unknown, { form, source }: { form: Form; source: string }): unknown {
  if (typeof given === 'string' && given.trim() !== '') return { place: given };
  if (Array.isArray(given) && given.length === 3 && !given.includes(undefined)) {
    return { x: given[0], y: given[1], z: given[2] };
  }
  if (typeof given === 'number' && typeof form.axis === 'string') return { [form.axis]: given };
  if (typeof given === 'object' && given !== null && !Array.isArray(given)) return given;
  const cure =
    typeof given === 'number' ? `Choose the node's axis for a bare number. ${FORMS}` : FORMS;
  throw invalidInput(`${source} is ${quote(given)}, which is not a move. ${cure}`);
}

// Before the queue, so that a wrong request does not wait its turn to be told.
function checkTarget(input: Input, { microscope, labelOf }: Call): void {
  const axes = AXES.filter((axis) => input[axis] !== undefined);
  const [whole, ...others] = (['place', 'pixels'] as const).filter((key) => input[key]);
  if (axes.length === 0 && !whole) {
    throw invalidInput(`${labelOf()} names no axis and no place. ${FORMS}`);
  }
  const clashing = [...axes, ...others];
  if (whole && clashing.length > 0) {
    throw invalidInput(`${labelOf(whole)} clashes with ${clashing.join(' and ')}. Give only one.`);
  }
  if (input.units === 'um') return;
  const toSteps = lengthReader('steps', microscope.settings.values);
  for (const axis of axes) toSteps(input[axis] ?? 0, axis, () => labelOf(axis));
}

// The picture shows where the sample is, which is up to the gears' slack away from the count.
function targetOfPixels(
  pixels: NonNullable<Input['pixels']>,
  { microscope: { stage, settings } }: Call,
  backlash: Position | undefined,
): Position {
  const mapping = storedGeometry(settings.values, 'A move by pixels');
  const steps = pixelsToSteps(pixels.width ? forWidth(mapping, pixels.width) : mapping, pixels);
  const { backlash: { x = 0, y = 0 } = {}, motorSlack } = settings.values.cameraMapping ?? {};
  const slack = perAxis((motor) => Math.abs(motorSlack ?? { x, y, z: 0 }[motor]));
  return stage.targetOfShift(round({ ...steps, z: 0 }), { slack, backlash });
}

// Unrounded, so that many small moves in micrometres add up to the right distance.
function targetOf(input: Input, { microscope: { stage, settings }, labelOf }: Call): Position {
  const { place, mode, units = 'steps' } = input;
  const { values } = settings;
  if (place !== undefined) {
    const target = placeNamed(place, values, labelOf('place'));
    stage.tracker.requireTrust();
    return { ...stage.position, ...target };
  }
  if (mode === 'absolute') stage.tracker.requireTrust();
  const toSteps = lengthReader(units, values);
  const { unroundedTarget: last, position: at } = stage;
  const from = perAxis((axis) => (Math.round(last[axis]) === at[axis] ? last[axis] : at[axis]));
  return perAxis((axis) => {
    const length = input[axis];
    if (length === undefined) return from[axis];
    return toSteps(length, axis, () => labelOf(axis)) + (mode === 'absolute' ? 0 : from[axis]);
  });
}

// SPDX-License-Identifier: Apache-2.0
import { hasCode, StageError } from '../core/errors';
import { ORIGIN } from '../core/position';
import type { JudgedView } from '../imaging/content';
import type { Shift } from '../imaging/pixels';
import { type DeadBandFit, fitDeadBand } from './dead-band';
import { checkNotDelta, deltaApproach, measureMotorSlack } from './delta-stage';
import { type CameraMapping, type Geometry, invert, type PlaneAxis } from './mapping-matrix';
import { cannotTrack, type Rig, shiftBetween } from './rig';

/** Moves one axis, and measures a frame after each move. */
interface AxisMover {
  rig: Rig;
  axis: PlaneAxis;
  /** The frame before any move. */
  first: JudgedView;
  /** The frame's short side, in pixels. */
  side: number;
  /** Moves by so many steps, and measures a frame. */
  step(distance: number): Promise<JudgedView>;
}

interface RoughScale {
  view: JudgedView;
  perStep: Shift;
}

interface AxisResult extends DeadBandFit {
  /** How far features move for one step. */
  perStep: Shift;
  /** The frame before any move. */
  first: JudgedView;
}

/** The worst misfit that passes when none is given. */
export const DEFAULT_MAX_RESIDUAL = 0.02;

const FIRST_MOVE = 8;
const MAX_SEARCH = 4096;
const MAX_TRAVEL = 6 * MAX_SEARCH;
// Shares of the frame's short side.
const MIN_VISIBLE_SHIFT = 0.1;
const TRACK_STEP = 0.05;
const TRACK_LENGTH = 0.3;
const LONG_MOVE = 0.4;
const MAX_TRACK_STEPS = 60;
const MAX_SCALE_MISMATCH = 0.03;
const MIN_ANGLE = 60;
/** Two motors of a Delta Stage give 47° to 60°. */
const SUSPECT_ANGLE = 75;
const NO_SHIFT: Shift = { dx: 0, dy: 0 };

function lengthOf({ dx, dy }: Shift): number {
  return Math.hypot(dx, dy);
}

function times({ dx, dy }: Shift, factor: number): Shift {
  return { dx: dx * factor, dy: dy * factor };
}

function moverFor(rig: Rig, axis: PlaneAxis, first: JudgedView): AxisMover {
  const start = rig.position()[axis];
  const side = Math.min(first.width, first.height);
  // A Delta Stage's motors cross their slack at different moments, so no one dead band fits.
  const backlash = rig.deltaMotors ? deltaApproach(rig) : ORIGIN;
  const step = async (distance: number): Promise<JudgedView> => {
    const target = rig.position()[axis] + distance;
    if (!(Math.abs(target - start) <= MAX_TRAVEL)) throw noMotion({ rig, axis });
    await rig.moveTo({ ...rig.position(), [axis]: target }, { backlash });
    return rig.look();
  };
  return { rig, axis, first, side, step };
}

function noMotion({ rig, axis }: Pick<AxisMover, 'rig' | 'axis'>): StageError {
  return new StageError(
    'NO_SAMPLE',
    `The image does not follow ${axis}, which is now at ${rig.position()[axis]}. Check that its ` +
      'motor turns, that the stage is not at an end, that there is sample in view and not only ' +
      'dust, and that the camera is on this microscope.',
  );
}

// Doubling the distance finds the scale of any objective, and takes up the slack towards +.
async function roughScale(mover: AxisMover): Promise<RoughScale> {
  const { rig, first, side } = mover;
  let shift = NO_SHIFT;
  for (let moved = 0, next = FIRST_MOVE; next <= MAX_SEARCH; moved = next, next *= 2) {
    const engaged = await mover.step(next - moved);
    shift = await shiftBetween(rig, [first, engaged], { expected: times(shift, 2) });
    if (lengthOf(shift) < MIN_VISIBLE_SHIFT * side) continue;
    const view = await mover.step(next / 4);
    const last = await shiftBetween(rig, [engaged, view], { expected: times(shift, 1 / 4) });
    return { view, perStep: times(last, 4 / next) };
  }
  throw noMotion(mover);
}

// Every frame overlaps the first, so measuring from that one lets no error add up.
async function backAndForth(
  mover: AxisMover,
  { from, stride }: { from: JudgedView; stride: number },
): Promise<{ track: (Shift & { motor: number })[]; view: JudgedView }> {
  const track = [{ motor: 0, dx: 0, dy: 0 }];
  let view = from;
  const record = async (distance: number): Promise<void> => {
    view = await mover.step(distance);
    const { dx, dy } = await shiftBetween(mover.rig, [from, view], { expected: track.at(-1) });
    track.push({ motor: track.at(-1)!.motor + distance, dx, dy });
  };
  while (lengthOf(track.at(-1)!) < TRACK_LENGTH * mover.side) {
    if (track.length > MAX_TRACK_STEPS || -track.at(-1)!.motor > 4 * MAX_SEARCH) {
      throw noMotion(mover);
    }
    await record(-stride);
  }
  while (track.at(-1)!.motor < 0) await record(stride);
  return { track, view };
}

async function mapAxis(
  mover: AxisMover,
  { rough, maxResidual }: { rough: RoughScale; maxResidual: number },
): Promise<AxisResult> {
  const { rig, axis, first, side } = mover;
  const stepsFor = (share: number): number => Math.ceil((share * side) / lengthOf(rough.perStep));
  if (stepsFor(TRACK_STEP) > MAX_SEARCH) throw noMotion(mover);
  const { track, view } = await backAndForth(mover, {
    from: rough.view,
    stride: stepsFor(TRACK_STEP),
  });
  const long = stepsFor(LONG_MOVE);
  const expected = times(rough.perStep, long);
  const shift = await shiftBetween(rig, [view, await mover.step(long)], { expected });
  const along = ({ dx, dy }: Shift): number => (dx * shift.dx + dy * shift.dy) / lengthOf(shift);
  const fit = fitDeadBand(track.map((point) => ({ motor: point.motor, image: along(point) })));
  if (!(fit.residual <= maxResidual)) {
    const residual = `residual ${fit.residual.toFixed(3)}, over maxResidual ${maxResidual}`;
    throw cannotTrack(rig, `it follows ${axis} unevenly (${residual}), as on a loose slide`);
  }
  if (Math.abs(lengthOf(shift) / long / fit.pixelsPerStep - 1) > MAX_SCALE_MISMATCH) {
    throw cannotTrack(rig, `long and short moves of ${axis} disagree, as they do near an end`);
  }
  return { ...fit, first, perStep: times(shift, 1 / long) };
}

function degreesBetween(x: Shift, y: Shift): number {
  const cosine = Math.abs(x.dx * y.dx + x.dy * y.dy) / (lengthOf(x) * lengthOf(y));
  return (Math.acos(Math.min(1, cosine)) * 180) / Math.PI;
}

async function mapAxes(rig: Rig, maxResidual: number): Promise<Record<PlaneAxis, AxisResult>> {
  const start = rig.position();
  let perStep: Shift | undefined;
  const measure = async (axis: PlaneAxis, done: number): Promise<AxisResult> => {
    rig.progress({ done, total: 2, text: `mapping ${axis}` });
    const first = await rig.look();
    await shiftBetween(rig, [first, first]);
    const mover = moverFor(rig, axis, first);
    const rough = await roughScale(mover);
    perStep ??= rough.perStep;
    const result = await mapAxis(mover, { rough, maxResidual });
    const own = { ...ORIGIN, [axis]: rig.backlash[axis] };
    await rig.moveTo(start, { backlash: rig.deltaMotors ? deltaApproach(rig) : own });
    rig.log(`${axis}: ${(1 / lengthOf(result.perStep)).toFixed(2)} steps a pixel`);
    return result;
  };
  const checkGeometry = async (): Promise<void> => {
    if (perStep && !rig.deltaMotors) await checkNotDelta(rig, { start, perStep });
  };
  const explain = async (error: unknown): Promise<never> => {
    if (hasCode(error, 'NO_SAMPLE')) await checkGeometry();
    throw error;
  };
  const y = await measure('y', 0).catch(explain);
  const x = await measure('x', 1).catch(explain);
  const degrees = degreesBetween(x.perStep, y.perStep);
  if (degrees < SUSPECT_ANGLE) await checkGeometry();
  if (degrees >= MIN_ANGLE) return { x, y };
  throw new StageError(
    'PARASITIC_MOTION',
    `x and y move the image only ${Math.round(degrees)}° apart, where a sound stage gives 90°. ` +
      'Move away from the ends of travel, and check that the slide and the camera are firm.',
  );
}

/** Measures how x and y move the image, and their dead bands, then returns to the start. */
export async function mapCamera(
  rig: Rig,
  { maxResidual = DEFAULT_MAX_RESIDUAL } = {},
): Promise<CameraMapping> {
  const { x, y } = await mapAxes(rig, maxResidual);
  const geometry: Geometry = {
    // The view moves opposite to its features.
    matrix: invert([
      [-x.perStep.dy, -x.perStep.dx],
      [-y.perStep.dy, -y.perStep.dx],
    ]),
    resolution: [x.first.height, x.first.width],
  };
  const motors = rig.deltaMotors;
  const slack = motors
    ? { backlash: { x: 0, y: 0 }, motorSlack: await measureMotorSlack(rig, { motors, geometry }) }
    : { backlash: { x: x.deadBand, y: y.deadBand } };
  rig.progress({ done: 2, total: 2, text: 'mapped' });
  return { ...geometry, ...slack, residual: Math.max(x.residual, y.residual) };
}

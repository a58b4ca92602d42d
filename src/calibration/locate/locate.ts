// SPDX-License-Identifier: Apache-2.0
import { greatest } from '../../core/d3';
import { add, type Position, subtract, type XY } from '../../core/position';
import { type Gates, sampleProblem } from '../../imaging/gates';
import type { Match } from '../../imaging/register';
import { fieldInSteps, PLANE_AXES, shiftToSteps } from '../mapping-matrix';
import { zErrorByFocus } from './height';
import { errorsToTry, type Fit, fitted } from './position-errors';
import { approach, NoMatch, type SavedPicture, type SearchRig } from './search-rig';

// A wrong match here costs a sample, so the tracking setting can only make these stricter.
const STRICT = { minScore: 0.5, maxRatio: 0.55 };
const MAX_LOOKS = 40;
const Z_SPACING = 100;
/** In fields: between two looks, between the two that confirm, and between two that agree. */
const SHARE = { spacing: 0.5, aside: 0.06, sameSpot: 0.04, misfit: 0.15 };
/** By how much two looks may disagree: a share of the field, and of the move between them. */
const MAX_DISAGREEMENT = { ofField: 0.005, ofMove: 0.03 };
/** In steps: how far a match may be out, and how far a living sample is taken to drift. */
const SIDEWAYS_DOUBT = { match: 5, drift: 50 };
const MAX_Z_DOUBT = 6;

/** What one look says of the error in x and y. */
interface Estimate extends XY {
  score: number;
  /** Where it was taken, as shown. */
  at: Position;
}

/** Gives the true position less the one shown, from a saved picture, or throws `NoMatch`. */
export async function locate(rig: SearchRig, picture: SavedPicture): Promise<Position> {
  const { uncertainty } = rig;
  const rough = await lookAlongMove(rig, picture);
  const guessedZ = picture.position.z - rough.at.z;
  const guess = { x: rough.x, y: rough.y, z: fitted(uncertainty, rough, guessedZ).error.z };
  const measured = await confirm(rig, picture, guess);
  const fit = fitted(uncertainty, measured, guessedZ);
  if (fit.misfit > SHARE.misfit * fieldOf(rig)) {
    const steps = Math.round(fit.misfit);
    throw new NoMatch(`the sample lies ${steps} steps from where the stage can have stopped`);
  }
  if (isHeightKnown(rig, fit)) return fit.error;
  if (!picture.isFromBelow) throw new NoMatch('no picture of the scan tells the height of z yet');
  return { ...fit.error, z: await zErrorByFocus(rig, picture, measured) };
}

// All of the move is looked at, since a pattern that repeats may match at a second spot too.
async function lookAlongMove(rig: SearchRig, picture: SavedPicture): Promise<Estimate> {
  const field = fieldOf(rig);
  const spacing = { x: SHARE.spacing * field, y: SHARE.spacing * field, z: Z_SPACING };
  const errors = errorsToTry(rig.uncertainty, spacing);
  if (errors.length > MAX_LOOKS) throw new NoMatch('the stage could be in too many places');
  const looks: (Estimate | string)[] = [];
  for (const error of errors) looks.push(await estimate(rig, picture, error));
  const matches = looks.filter((it) => typeof it !== 'string');
  const best = greatest(matches, ({ score }) => score);
  if (!best) throw new NoMatch(looks.find((it) => typeof it === 'string'));
  if (matches.some((it) => distance(it, best) > SHARE.sameSpot * field)) {
    throw new NoMatch('the view matches at several spots');
  }
  return best;
}

// Dust and a frozen camera do not move with the stage, and from both sides a wrong scale cancels.
async function confirm(rig: SearchRig, picture: SavedPicture, guess: Position): Promise<XY> {
  const field = fieldOf(rig);
  const lookAside = async (steps: number): Promise<Estimate> => {
    const found = await estimate(rig, picture, add(guess, { x: steps, y: steps, z: 0 }));
    if (typeof found === 'string') throw new NoMatch(found);
    return found;
  };
  const aside = SHARE.aside * field;
  const one = await lookAside(aside);
  // Beside a limit, the first look was not where it was meant to be.
  const wanted = subtract(picture.position, guess);
  const isPastPicture = PLANE_AXES.every((axis) => one.at[axis] > wanted[axis]);
  const other = await lookAside(isPastPicture ? -aside - distance(one.at, wanted) : -aside);
  const moved = distance(one.at, other.at);
  if (moved < aside) throw new NoMatch('the limits leave no room to look');
  if (distance(one, other) > MAX_DISAGREEMENT.ofField * field + MAX_DISAGREEMENT.ofMove * moved) {
    throw new NoMatch('the view does not move with the stage as the camera mapping says');
  }
  return { x: (one.x + other.x) / 2, y: (one.y + other.y) / 2 };
}

// Looks where the picture would be with some error; gives the reason if there is no clear match.
async function estimate(
  rig: SearchRig,
  picture: SavedPicture,
  error: Position,
): Promise<Estimate | string> {
  const { from, to } = rig.uncertainty;
  const hadRoom = await approach(rig, subtract(picture.position, error), picture.approach);
  if (PLANE_AXES.some((axis) => !hadRoom[axis] && from[axis] !== to[axis])) {
    throw new NoMatch('the limits leave no room to take up the slack');
  }
  const [view, at] = [await rig.look(), rig.position()];
  const match = await rig.match(picture.view, view);
  const problem = sampleProblem(view, rig.gates) ?? problemOf(match, rig.gates);
  if (problem) return problem;
  const moved = shiftToSteps(rig.geometry, match);
  const { x, y } = subtract(picture.position, at);
  return { x: x + moved.x, y: y + moved.y, score: match.score, at };
}

function isHeightKnown({ mayDrift }: SearchRig, { slope, misfit }: Fit): boolean {
  const doubt = Math.max(misfit, mayDrift ? SIDEWAYS_DOUBT.drift : SIDEWAYS_DOUBT.match);
  return slope * doubt <= MAX_Z_DOUBT;
}

function problemOf({ score, ratio }: Match, gates: Gates): string | undefined {
  if (score < Math.max(gates.minScore, STRICT.minScore)) {
    return 'the view does not match the saved picture';
  }
  const isAmbiguous = ratio > Math.min(gates.maxRatio, STRICT.maxRatio);
  return isAmbiguous ? 'the view matches the saved picture in several ways' : undefined;
}

function fieldOf({ geometry }: SearchRig): number {
  const { x, y } = fieldInSteps(geometry);
  return Math.min(x, y);
}

function distance(a: XY, b: XY): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

// SPDX-License-Identifier: Apache-2.0
import { forWidth, type Geometry, pixelsToSteps } from '../../../calibration/mapping-matrix';
import type { Rig } from '../../../calibration/rig';
import { greatest } from '../../../core/d3';
import { add, ORIGIN, type Position, round, samePosition } from '../../../core/position';
import { sampleProblem } from '../../../imaging/gates';
import type { Match } from '../../../imaging/register';
import { isSameSize, type MeasuredView } from '../../../imaging/view';
import { matchSample, type SiteView } from './match-sample';
import type { Reference, References } from './references';
import type { SiteTravel } from './travel';

/** The camera and the saved pictures, as drift correction uses them. */
export interface DriftCamera {
  /** Takes a picture of the same kind as a tile. */
  look: () => Promise<SiteView>;
  /** Measures a saved tile, unless it is gone or damaged. */
  readTile: (path: string) => Promise<MeasuredView | undefined>;
  rig: () => Pick<Rig, 'match' | 'gates'>;
  geometry: () => Geometry;
}

/** One site in one round. */
export interface SiteVisit {
  /** The correction that it had last. */
  held: Position;
  references: References;
  travel: SiteTravel;
  /** Goes to its first tile, so far from the planned position. */
  goTo: (correction: Position) => Promise<void>;
}

/** Where a site's pictures are to be taken in this round, and on what evidence. */
export interface Correction {
  steps: Position;
  /** With `key`, the next picture is to be a key frame. */
  outcome: 'key' | 'matched' | 'unsure' | 'limit';
  view: SiteView;
}

interface Found {
  picture: MeasuredView;
  match: Match;
  /** No key frame matches well any more. */
  needsNewKey: boolean;
}

/** In steps: far enough for cells to be told from dust, which stays. */
const SIDESTEP = 700;
const SIDESTEPS = [SIDESTEP, -SIDESTEP].flatMap((steps) => [
  { ...ORIGIN, x: steps },
  { ...ORIGIN, y: steps },
]);
/** As a share of the width: a move up to this long is right without another look. */
const UNCHECKED_SHIFT = 0.005;
/** The same before a new key frame, whose error every later round takes on. */
const UNCHECKED_SHIFT_OF_KEY = 0.0003;
const MAX_MOVES = 3;
/** A key frame is replaced while it still matches clearly, so that the next is placed by it. */
const GOOD_SCORE = 0.5;

/** Finds where a site's sample has gone, and leaves the stage there; in doubt, where it was. */
export async function findCorrection(visit: SiteVisit, camera: DriftCamera): Promise<Correction> {
  const { held, references } = visit;
  const view = await firstLook(visit, camera);
  const unsure: Correction = { steps: held, outcome: 'unsure', view };
  if (view.mayBeFixed || sampleProblem(view, camera.rig().gates)) return unsure;
  const { found, hasPictures } = await search(references.list(), view, camera);
  if (references.isEmpty || !hasPictures) return { ...unsure, outcome: 'key' };
  const correction = found && (await follow({ found, view }, visit, camera));
  if (!correction) await visit.goTo(held);
  return correction ?? unsure;
}

// Dust matches itself perfectly, and only a picture of another place tells it from sample.
async function firstLook(visit: SiteVisit, { look }: DriftCamera): Promise<SiteView> {
  const { held, travel, goTo } = visit;
  await goTo(held);
  const view = await look();
  if (view.elsewhere.length > 0) return view;
  const places = SIDESTEPS.map((step) => travel.nearest(add(held, step)));
  await goTo(greatest(places, ({ x, y }) => Math.hypot(x - held.x, y - held.y))!);
  await look();
  await goTo(held);
  return look();
}

async function search(
  references: readonly Reference[],
  view: SiteView,
  camera: DriftCamera,
): Promise<{ found?: Found; hasPictures: boolean }> {
  let hasPictures = false;
  let found: Found | undefined;
  for (const { tile, isKey } of references) {
    if (found && !isKey) break;
    const picture = await camera.readTile(tile);
    if (!picture || !isSameSize(picture, view)) continue;
    hasPictures = true;
    const match = await clearMatch(picture, view, camera);
    if (!match || match.score <= (found?.match.score ?? 0)) continue;
    found = { picture, match, needsNewKey: !isKey || match.score < GOOD_SCORE };
    if (!found.needsNewKey) break;
  }
  return { found, hasPictures };
}

async function clearMatch(
  picture: MeasuredView,
  view: SiteView,
  camera: DriftCamera,
): Promise<Match | undefined> {
  const rig = camera.rig();
  const match = await matchSample(picture, view, rig);
  return match.score >= rig.gates.minScore && match.ratio <= rig.gates.maxRatio ? match : undefined;
}

// Gives nothing if a move does not bring the picture nearer, as with a wrong match or mapping.
async function follow(
  first: { found: Found; view: SiteView },
  { held, travel, goTo }: SiteVisit,
  camera: DriftCamera,
): Promise<Correction | undefined> {
  const { picture, needsNewKey } = first.found;
  const geometry = forWidth(camera.geometry(), picture.width);
  const shiftOf = ({ dx, dy }: Match): number => Math.hypot(dx, dy) / picture.width;
  let [steps, match, view] = [held, first.found.match, first.view];
  for (let moves = 1; moves <= MAX_MOVES; moves++) {
    const shift = pixelsToSteps(geometry, { x: match.dx, y: match.dy });
    const wanted = round(add(steps, { ...shift, z: 0 }));
    const allowed = travel.nearest(wanted);
    if (!samePosition(allowed, steps)) await goTo(allowed);
    steps = allowed;
    if (!samePosition(steps, wanted)) return { steps, outcome: 'limit', view };
    const isNear = shiftOf(match) <= UNCHECKED_SHIFT;
    if (isNear && !needsNewKey) return { steps, outcome: 'matched', view };
    const isExact = shiftOf(match) <= UNCHECKED_SHIFT_OF_KEY;
    if (isExact || (isNear && moves === MAX_MOVES)) return { steps, outcome: 'key', view };
    view = await camera.look();
    const again = await matchSample(picture, view, camera.rig());
    const hasHelped = shiftOf(again) <= Math.max(UNCHECKED_SHIFT, 0.75 * shiftOf(match));
    if (again.score <= 0 || !hasHelped) return undefined;
    match = again;
  }
  return undefined;
}

// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { StageError } from '../../core/errors';
import type { Position } from '../../core/position';
import { labelAt, objectOf, type TypeOf } from '../../core/schema';
import { invoke } from '../../microscope/invoke';
import type { Microscope } from '../../microscope/microscope';

const CHANGE = objectOf({ name: { type: 'string', maxLength: 200 }, forget: { type: 'boolean' } }, [
  'name',
]);

function requireRest({ scheduler: { owner }, stage }: Microscope): void {
  // Between two legs of a move, or two points of a scan, the stage rests only in passing.
  const isPassing = owner && owner.summary.action !== 'lock' && (!owner.paused || owner.pausing);
  if (!isPassing && !stage.tracker.isMoving) return;
  throw new StageError('BUSY', 'The stage is on the move. Let it come to rest, and save again.');
}

async function restingPosition(microscope: Microscope): Promise<Position> {
  requireRest(microscope);
  const position = await invoke(microscope, 'position').result;
  requireRest(microscope);
  microscope.stage.tracker.requireTrust();
  return position;
}

/** Saves where the stage is under a name, or forgets a place, and leaves the others alone. */
export async function changePlace(microscope: Microscope, body: unknown): Promise<void> {
  const { name, forget } = check<TypeOf<typeof CHANGE>>(CHANGE, body, labelAt('place'));
  const here = forget ? undefined : await restingPosition(microscope);
  await microscope.settings.ready();
  const places = new Map(Object.entries(microscope.settings.values.places));
  if (here) places.set(name, here);
  else places.delete(name);
  const form = { action: 'set', setting: 'places', value: Object.fromEntries(places) };
  await invoke(microscope, 'settings', { form }).result;
}

// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { labelAt, objectOf, type TypeOf } from '../../core/schema';
import { invoke } from '../../microscope/invoke';
import type { Microscope } from '../../microscope/microscope';

const CHANGE = objectOf({ name: { type: 'string', maxLength: 200 }, forget: { type: 'boolean' } }, [
  'name',
]);

/** Saves where the stage is under a name, or forgets a place, and leaves the others alone. */
export async function changePlace(microscope: Microscope, body: unknown): Promise<void> {
  const { name, forget } = check<TypeOf<typeof CHANGE>>(CHANGE, body, labelAt('place'));
  const here = forget ? undefined : await invoke(microscope, 'position').result;
  if (here) microscope.stage.tracker.requireTrust();
  await microscope.settings.ready();
  const places = new Map(Object.entries(microscope.settings.values.places));
  if (here) places.set(name, here);
  else places.delete(name);
  const form = { action: 'set', setting: 'places', value: Object.fromEntries(places) };
  await invoke(microscope, 'settings', { form }).result;
}

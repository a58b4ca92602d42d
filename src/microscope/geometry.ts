// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { invalidInput } from '../core/errors';
import type { Host } from '../core/host';
import type { Driver } from '../drivers/driver';
import { deltaOf, hasGeometry } from '../settings/built-in/geometry';
import type { Changes } from '../settings/setting';
import type { Settings } from '../settings/settings';
import { keepCopy } from '../settings/stored-positions';
import type { Stage } from '../stage/stage';
import type { Connection } from './connection';

/** What a change of the geometry brings with it. */
export interface GeometryChange {
  /** Drops the settings that no longer hold; a copy of them has been kept. */
  resets: Changes;
  warning: string;
}

/** Prepares for changes of settings, and gives nothing if they leave the geometry as it is. */
export async function geometryChange(
  changes: Changes,
  { settings, connection }: { settings: Settings; connection: Connection },
): Promise<GeometryChange | undefined> {
  const { values, declarations } = settings;
  const changed = [...changes].map(([name, it]) => [name, it ?? declarations.get(name)?.default]);
  const delta = deltaOf({ values: { ...values, ...Object.fromEntries(changed) }, declarations });
  if (isDeepStrictEqual(delta, deltaOf(settings))) return undefined;
  if (!delta && connection.driver?.traits.isDelta) {
    throw invalidInput(
      'geometry cannot be "cartesian", since the OpenFlexure server says that it has a Delta ' +
        'Stage. Change the stage type in its web page first.',
    );
  }
  const outdated = [...declarations]
    .filter(([name, it]) => it.dependsOnGeometry && !changes.has(name))
    .map(([name]) => name);
  const copy = await keepCopy(settings, outdated);
  const aside = copy ? `, and ${copy.text}. Set them anew` : '';
  const warning = `The geometry has changed, so positions mean something else${aside}.`;
  return { resets: copy?.resets ?? new Map(), warning };
}

/** Takes the geometry that a controller has just named, or that `settings.json` has been given. */
export async function adoptGeometry(
  { settings, stage, host }: { settings: Settings; stage: Stage; host: Host },
  { traits }: Driver,
): Promise<void> {
  const isFound = traits.isDelta && hasGeometry(settings.declarations) && !deltaOf(settings);
  // Such a server has always counted in the sample's axes, so limits and places still hold.
  if (isFound) await settings.change(() => new Map([['geometry', 'delta']]));
  const hasChanged = await stage.tracker.followGeometry();
  if (!isFound && !hasChanged) return;
  const news = isFound ? 'The server has a Delta Stage' : 'The geometry has changed';
  host.warn(`${news}, and positions now follow that. Check that limits and places still fit.`);
}

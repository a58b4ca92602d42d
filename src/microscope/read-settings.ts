// SPDX-License-Identifier: Apache-2.0
import { hasCode } from '../core/errors';
import { checkSupported, declarationOf } from '../settings/check-change';
import { isWritable, type Values } from '../settings/setting';
import type { Call } from './action';
import type { Microscope } from './microscope';

type Reader = Pick<Call, 'microscope' | 'job'>;

/** Gives the values that a `set` accepts, here or on another machine, as they were last known. */
export function writableValues({ settings }: Microscope): Values {
  const writable = [...settings.declarations].filter(([name, declaration]) => {
    const value = settings.values[name];
    return isWritable(declaration) && value !== undefined && !(declaration.board && value === null);
  });
  return Object.fromEntries(writable.map(([name]) => [name, settings.values[name]]));
}

/** Reads one setting; while the board is deaf, it gives the last value known. */
export async function readSetting(name: string, { microscope, job }: Reader): Promise<unknown> {
  const { settings } = microscope;
  const declaration = declarationOf(settings.declarations, name);
  if (declaration.board) {
    const driver = await microscope.ready(job);
    checkSupported(name, declaration, driver);
    if (!microscope.isDeaf) await settings.refresh([name], driver);
  } else if (!microscope.isDeaf) await settings.ready();
  return structuredClone(settings.values[name] ?? null);
}

/** Reads all writable values; without a board, it warns and gives those that it has. */
export async function readWritable({ microscope, job }: Reader): Promise<Values> {
  const { settings } = microscope;
  try {
    const driver = await microscope.ready(job);
    const names = Object.keys(writableValues(microscope));
    if (!microscope.isDeaf) await settings.refresh(names, driver);
  } catch (error) {
    if (!hasCode(error, 'NOT_CONNECTED')) throw error;
    await settings.ready();
    job.warn(`The board's settings are missing, or as last known. ${error.message}`);
  }
  return structuredClone(writableValues(microscope));
}

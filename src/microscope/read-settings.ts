// SPDX-License-Identifier: Apache-2.0
import { hasCode } from '../core/errors';
import { checkSupported, declarationOf } from '../settings/check-change';
import { type Declarations, isWritable, type Values } from '../settings/setting';
import type { Call } from './action';

type Caller = Pick<Call, 'microscope' | 'remote'>;
type Reader = Caller & Pick<Call, 'job'>;

/** Gives the settings that exist for whoever asks. */
export function declarationsFor({ microscope, remote }: Caller): Declarations {
  const { declarations } = microscope.settings;
  return remote ? new Map([...declarations].filter(([, { hidden }]) => !hidden)) : declarations;
}

/** Gives the values that a `set` accepts, here or on another machine, as they were last known. */
export function writableValues(caller: Caller): Values {
  const { settings } = caller.microscope;
  const writable = [...declarationsFor(caller)].filter(([name, declaration]) => {
    const value = settings.values[name];
    return isWritable(declaration) && value !== undefined && !(declaration.board && value === null);
  });
  return Object.fromEntries(writable.map(([name]) => [name, settings.values[name]]));
}

/** Reads one setting; while the board cannot answer, it gives the last value known. */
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
export async function readWritable(reader: Reader): Promise<Values> {
  const { microscope, job } = reader;
  const { settings } = microscope;
  try {
    const driver = await microscope.ready(job);
    const names = Object.keys(writableValues(reader));
    if (!microscope.isDeaf) await settings.refresh(names, driver);
  } catch (error) {
    if (!hasCode(error, 'NOT_CONNECTED')) throw error;
    await settings.ready();
    job.warn(`The board's settings are missing, or as last known. ${error.message}`);
  }
  return structuredClone(writableValues(reader));
}

// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { invalidInput } from '../core/errors';
import type { FieldLabel } from '../core/schema';
import type { State } from '../core/state';
import type { Driver } from '../drivers/driver';
import {
  checkBoardTakes,
  checkChangeable,
  checkSupported,
  checkValue,
  checkWritable,
  declarationOf,
} from '../settings/check-change';
import { type Changes, isWritable, type Setting, type Values } from '../settings/setting';
import { withMirrored } from '../settings/stored-positions';
import type { Call } from './action';
import { geometryChange } from './geometry';
import { declarationsFor, writableValues } from './read-settings';

type Writer = Pick<Call, 'microscope' | 'job' | 'labelOf' | 'remote'>;

/** Sets all of a user's values, or none. */
export function writeSettings(given: Values, call: Writer): Promise<void> {
  const declarations = declarationsFor(call);
  const checkAll = (values: Values): Changes =>
    new Map(
      Object.entries(given).map(([name, value]) => {
        const declaration = declarationOf(declarations, name);
        checkWritable(name, declaration);
        const labelOf: FieldLabel = (...path) => call.labelOf(name, ...path);
        return [name, checkValue(declaration, value, { current: values[name], labelOf })];
      }),
    );
  return apply(checkAll, call);
}

/** Puts the named settings back to their defaults; with none named, all, keeping a copy. */
export async function resetSettings(
  names: readonly string[] | undefined,
  call: Writer,
): Promise<void> {
  const { microscope, job } = call;
  const { settings } = microscope;
  const hasDefault = (it: Setting): boolean =>
    !it.board || it.default !== undefined || it.board.defaultFor !== undefined;
  for (const name of names ?? []) {
    const declaration = declarationOf(declarationsFor(call), name);
    checkWritable(name, declaration);
    if (!hasDefault(declaration)) throw invalidInput(`The setting ${name} has no default. Set it.`);
  }
  const toReset = (all: readonly string[]): Promise<void> =>
    apply(() => new Map(all.map((name) => [name, undefined])), call);
  if (names) return toReset(names);
  return microscope.withStage(job, async () => {
    const values = writableValues(call);
    const all = [...settings.declarations].filter(
      ([name, it]) => name in values && isWritable(it) && hasDefault(it) && !it.setOnce,
    );
    job.log(`The settings as they were are in ${await settings.setAside(values)}.`);
    await toReset(all.map(([name]) => name));
  });
}

// `decide` runs once now, so that a wrong request fails at once, and again when the change is made.
function apply(decide: (values: Values) => Changes, call: Writer): Promise<void> {
  const { microscope, job } = call;
  const { settings } = microscope;
  const { declarations } = settings;
  const asked = [...decide(settings.values)].map(([name, value]) => {
    return { name, value, declaration: declarationOf(declarations, name) };
  });
  const onBoard = asked.filter(({ declaration }) => declaration.board);
  const waits = asked.some(
    ({ value, declaration: it }) =>
      it.waitsForStage?.(value ?? it.default) ?? it.board !== undefined,
  );
  const commit = async (driver?: Driver): Promise<void> => {
    if (driver) {
      for (const { name, declaration } of onBoard) checkSupported(name, declaration, driver);
      const names = onBoard.map(({ name }) => name);
      await settings.refresh(names, driver);
    }
    if (waits) await settings.ready();
    const geometry = waits ? await geometryChange(decide(settings.values), microscope) : undefined;
    await settings.change((values) => {
      const changes = new Map([...decide(values), ...(geometry?.resets ?? [])]);
      // A request that has the stage to itself is all that keeps it busy.
      const isOnlyBusy = microscope.scheduler.owner === job && microscope.state === 'busy';
      const state = isOnlyBusy ? 'idle' : microscope.state;
      checkAllowed(changes, call, { driver, state, values });
      return withMirrored(changes, values, declarations);
    }, driver);
    if (!geometry) return;
    job.warn(geometry.warning);
    await microscope.stage.tracker.followGeometry();
  };
  const commitWhenReady = async (): Promise<void> =>
    commit(onBoard.length > 0 ? await microscope.ready(job) : undefined);
  if (!waits) return commitWhenReady();
  return job.withStage(commitWhenReady, { seconds: settings.values.busyTimeout });
}

function checkAllowed(
  changes: Changes,
  { microscope: { settings } }: Writer,
  { driver, state, values }: { driver: Driver | undefined; state: State; values: Values },
): void {
  for (const [name, value] of changes) {
    if (isDeepStrictEqual(value, values[name])) continue;
    const declaration = declarationOf(settings.declarations, name);
    const isDefault = isDeepStrictEqual(values[name], declaration.default ?? null);
    checkChangeable(name, declaration, { state, wasSet: settings.wasSet(name) && !isDefault });
    if (driver && value !== undefined) checkBoardTakes([name, value], declaration, driver);
  }
}

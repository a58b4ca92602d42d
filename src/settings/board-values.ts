// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { ignore } from '../core/waiting';
import type { Driver } from '../drivers/driver';
import { checkBoardTakes, declarationOf } from './check-change';
import type { Changes, Declarations, Values } from './setting';

/** A board, with what is believed of its settings. */
export interface BoardView {
  driver: Driver;
  declarations: Declarations;
  known: Values;
}

/** Reads those of the named settings that live on this board. */
export async function readFromBoard(
  { driver, declarations, known }: BoardView,
  names: Iterable<string>,
): Promise<Map<string, unknown>> {
  const values = new Map<string, unknown>();
  for (const name of names) {
    const board = declarations.get(name)?.board;
    if (board && !board.lacks(driver)) values.set(name, await board.read(driver, known[name]));
  }
  return values;
}

/** Reads a setting from a board that has just connected, and writes `wanted` if that differs. */
export async function restoreOnBoard(
  { driver, declarations, known }: BoardView,
  name: string,
  { wanted, held }: { wanted: unknown; held: unknown },
): Promise<unknown> {
  const declaration = declarationOf(declarations, name);
  const { board } = declaration;
  if (wanted === undefined) return board?.read(driver, known[name]);
  const found = await board?.read(driver, undefined);
  // What a hold left on may not show in what is read.
  if (held === undefined && isDeepStrictEqual(found, wanted)) return found;
  checkBoardTakes([name, wanted], declaration, driver);
  await board?.write?.(driver, wanted, held ?? known[name]);
  return board?.read(driver, wanted);
}

/**
 * Writes the values that differ from those known, and passes all, as read back, to `confirm`.
 * If a write or `confirm` fails, the board is put back as it was.
 */
export async function writeToBoard(
  { driver, declarations, known }: BoardView,
  values: Changes,
  confirm: (kept: Map<string, unknown>) => Promise<void>,
): Promise<void> {
  const kept = new Map(values);
  const undo: (() => Promise<void> | undefined)[] = [];
  try {
    for (const [name, value] of values) {
      const board = declarations.get(name)?.board;
      const previous = known[name];
      if (!board?.write || isDeepStrictEqual(value, previous)) continue;
      if (previous !== undefined) undo.unshift(() => board.write?.(driver, previous, value));
      await board.write(driver, value, previous);
      kept.set(name, await board.read(driver, value));
    }
    await confirm(kept);
  } catch (error) {
    for (const step of undo) await step()?.catch(ignore);
    throw error;
  }
}

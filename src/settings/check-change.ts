// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { check } from '../core/check';
import { invalidInput, StageError } from '../core/errors';
import { clamp } from '../core/numbers';
import { toPlainData } from '../core/plain-data';
import type { FieldLabel } from '../core/schema';
import type { State } from '../core/state';
import { quote, suggest } from '../core/text';
import type { Driver } from '../drivers/driver';
import { type Declarations, isWritable, type Setting } from './setting';

/** Finds a setting's declaration, or throws `INVALID_INPUT` with the nearest name. */
export function declarationOf(declarations: Declarations, name: string): Setting {
  const declaration = declarations.get(name);
  if (declaration) return declaration;
  const shown = [...declarations].filter(([, { hidden }]) => !hidden).map(([key]) => key);
  const hint = suggest(name, shown);
  throw invalidInput(`There is no setting called ${quote(name)}. ${hint}`);
}

/** Gives a value in the form that is kept, or throws `INVALID_INPUT`. */
export function checkValue(
  declaration: Setting,
  given: unknown,
  { current, labelOf }: { current: unknown; labelOf: FieldLabel },
): unknown {
  const plain = toPlainData(given, declaration.schema, labelOf);
  // A board may hold a value that could not be set, and what is read can be written back.
  if (declaration.board && isDeepStrictEqual(plain, current)) return current;
  const checked = check(declaration.schema, clamped(declaration, plain), labelOf);
  const value = declaration.normalise ? declaration.normalise(checked, current) : checked;
  const cure = declaration.refuses?.(value);
  if (cure) throw invalidInput(`${labelOf()} is ${quote(plain)}. ${cure}`);
  return value;
}

function clamped({ clamp: isClamped, schema }: Setting, value: unknown): unknown {
  if (!isClamped || typeof value !== 'number') return value;
  return clamp(value, schema.minimum ?? -Infinity, schema.maximum ?? Infinity);
}

/** Throws `READ_ONLY` unless users can write this setting. */
export function checkWritable(name: string, declaration: Setting): void {
  if (isWritable(declaration)) return;
  const why = declaration.compute ? 'is computed from other settings' : 'is read only';
  throw new StageError('READ_ONLY', `The setting ${name} ${why}. Leave it out of the request.`);
}

/** Throws if a user may not change this setting now. */
export function checkChangeable(
  name: string,
  { setOnce, writableIn }: Setting,
  { state, wasSet }: { state: State; wasSet: boolean },
): void {
  if (setOnce && wasSet) {
    throw new StageError(
      'READ_ONLY',
      `The setting ${name} can be set only once. To change it, untick that in its declaration.`,
    );
  }
  if (writableIn && !writableIn.includes(state)) {
    throw new StageError(
      'READ_ONLY',
      `The setting ${name} cannot be changed while the stage is ${state}. ` +
        `Set it when the stage is ${writableIn.join(' or ')}.`,
    );
  }
}

/** Throws `NOT_SUPPORTED` if this board lacks a setting. */
export function checkSupported(name: string, { board }: Setting, driver: Driver): void {
  const lack = board?.lacks(driver);
  if (lack) throw new StageError('NOT_SUPPORTED', `The setting ${name} is not available. ${lack}`);
}

/** Throws unless this board has a setting and can take the value. */
export function checkBoardTakes(
  [name, value]: readonly [string, unknown],
  declaration: Setting,
  driver: Driver,
): void {
  checkSupported(name, declaration, driver);
  const cure = declaration.board?.refuses?.(driver, value);
  if (cure) throw invalidInput(`The setting ${name} cannot be ${quote(value)}. ${cure}`);
}

// SPDX-License-Identifier: Apache-2.0
import { notConfigured, type StageError } from '../core/errors';
import { quote } from '../core/text';

/** The numbers that a field accepts. */
export interface NumberRange {
  min: number;
  max: number;
  unit?: string;
  isWhole?: boolean;
  /** What an empty field stands for, to end an error. */
  empty: string | number;
}

/** What empty fields stand for; an ESP32 camera has one or two frame buffers to discard. */
export const DEFAULTS = { lag: 0.25, timeout: 20, discard: 2 };

const RANGES = {
  lag: { min: 0, max: 60, unit: 'seconds', empty: DEFAULTS.lag },
  timeout: { min: 0.1, max: 3600, unit: 'seconds', empty: DEFAULTS.timeout },
  discard: { min: 0, max: 10, unit: 'whole pictures', isWhole: true, empty: DEFAULTS.discard },
} satisfies Record<string, NumberRange>;

/** Gives a field as text, which is empty if it is absent. */
export function textIn(value: string | number | undefined): string {
  return String(value ?? '').trim();
}

/** Reads one of the numbers that all cameras read alike, or throws `NOT_CONFIGURED`. */
export function numberField(
  fields: Partial<Record<keyof typeof RANGES, number | string>>,
  name: keyof typeof RANGES,
): number | undefined {
  return numberIn(fields[name], name, RANGES[name]);
}

/** Reads a number, or nothing from an empty field, or throws `NOT_CONFIGURED`. */
export function numberIn(
  value: string | number | undefined,
  name: string,
  { min, max, unit, isWhole, empty }: NumberRange,
): number | undefined {
  if (textIn(value) === '') return undefined;
  const number = Number(textIn(value));
  if (number >= min && number <= max && (!isWhole || Number.isInteger(number))) return number;
  throw badField(name, value, { wanted: `${min} to ${max}${unit ? ` ${unit}` : ''}`, empty });
}

/** Makes the error for a field that cannot work. */
export function badField(
  name: string,
  value: unknown,
  { wanted, empty }: { wanted: string; empty: string | number },
): StageError {
  return notConfigured(
    `The camera's ${name} is ${quote(value)}. Give ${wanted}, or leave it empty for ${empty}.`,
  );
}

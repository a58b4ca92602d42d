// SPDX-License-Identifier: Apache-2.0
import type { FromSchema, JSONSchema } from 'json-schema-to-ts';
import { type Axis, MAX_STEPS } from './position';

/** A JSON Schema, which gives a type, a check and a published description. */
export type Schema = Exclude<JSONSchema, boolean>;

/** The type of the values that a schema accepts. */
export type TypeOf<S extends Schema> = FromSchema<S, { keepDefaultedPropertiesOptional: true }>;

/** The keys that lead to a part of a value. */
export type Path = readonly (string | number)[];

/** Names a part of a request as its sender knows it, such as `msg.payload.x`. */
export type FieldLabel = (...path: Path) => string;

/** Makes the label of a value that came whole from one place. */
export function labelAt(root: string): FieldLabel {
  return (...path) =>
    root + path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`)).join('');
}

/** Makes the label of a dialog's field from its path, in words: `point 3 x`, `max distance`. */
export function labelInWords(root: string): FieldLabel {
  const wordsOf = (key: string | number, at: number, path: Path): string => {
    if (typeof key === 'number') {
      return typeof path[at - 1] === 'number' ? `number ${key + 1}` : String(key + 1);
    }
    const words = at === 0 ? key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`) : key;
    return typeof path[at + 1] === 'number' ? words.replace(/s$/, '') : words;
  };
  return (...path) => (path.length > 0 ? `${root}'s ${path.map(wordsOf).join(' ')}` : root);
}

/** The schema of an object that refuses unknown keys. */
export interface ObjectSchema<Properties, Required> {
  type: 'object';
  properties: Properties;
  required: Required;
  additionalProperties: false;
}

/** Makes the schema of an object that refuses unknown keys. */
export function objectOf<
  const Properties extends Record<string, Schema>,
  const Required extends readonly (keyof Properties & string)[] = [],
>(properties: Properties, required?: Required): ObjectSchema<Properties, NoInfer<Required>> {
  const keys = (required ?? []) as Required;
  return { type: 'object', properties, required: keys, additionalProperties: false };
}

/** Makes the schema of an object that has all of its `required` keys, and no unknown ones. */
export function objectWith<
  const Required extends Record<string, Schema>,
  const Optional extends Record<string, Schema> = Record<never, Schema>,
>(
  required: Required,
  optional?: Optional,
): ObjectSchema<Required & NoInfer<Optional>, (keyof Required)[]> {
  return objectOf({ ...required, ...(optional as Optional) }, Object.keys(required));
}

/** Makes the schema of an object with any of the three axes. */
export function someAxes<const S extends Schema>(axis: S): ObjectSchema<Record<Axis, S>, []> {
  return objectOf({ x: axis, y: axis, z: axis });
}

/** Makes the schema of an object with all three axes. */
export function allAxes<const S extends Schema>(axis: S): ObjectSchema<Record<Axis, S>, Axis[]> {
  return objectWith({ x: axis, y: axis, z: axis });
}

/** Any whole number. */
export const INTEGER = { type: 'integer' } as const;

/** Any number. */
export const NUMBER = { type: 'number' } as const;

/** Any text. */
export const TEXT = { type: 'string' } as const;

/** A coordinate or distance in whole motor steps. */
export const STEPS = { type: 'integer', minimum: -MAX_STEPS, maximum: MAX_STEPS } as const;

/** A coordinate or distance in the request's units, which are checked once they are known. */
export const LENGTH = { type: 'number', minimum: -MAX_STEPS, maximum: MAX_STEPS } as const;

/** The units of a request's lengths. */
export const UNITS = {
  type: 'string',
  enum: ['steps', 'um'],
  default: 'steps',
  description: 'Lengths are in motor steps, or in micrometres by the stepSize setting.',
} as const;

/** A position that is reported, in steps or micrometres. */
export const POSITION = allAxes({ type: 'number' });

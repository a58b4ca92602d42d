// SPDX-License-Identifier: Apache-2.0

/** What a node, or one part of its form, holds. */
export type Values = Record<string, unknown>;

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Tells whether a field holds anything: an empty text counts as nothing. */
export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null && value !== '';
}

/** Tells whether Node-RED will replace a value with an environment variable. */
export function isEnv(value: unknown): boolean {
  return typeof value === 'string' && /^(\$\{[^{}]+\}|\$\(\w+\))$/.test(value);
}

/** Tells whether a value is an object of named values. */
export function isValues(value: unknown): value is Values {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Gives a value's named values, of which anything but an object has none. */
export function valuesOf(value: unknown): Values {
  return isValues(value) ? value : {};
}

/** Gives a value's items, of which anything but an array has none. */
export function itemsOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Shows any value as the text that a user would type for it. */
export function textOf(value: unknown): string {
  if (value === undefined) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Reads a number, and keeps any other text as typed so that it can be marked as wrong. */
export function numberOrText(text: string): number | string {
  const trimmed = text.trim();
  return DECIMAL.test(trimmed) && Number.isFinite(Number(trimmed)) ? Number(trimmed) : trimmed;
}

/** Reads JSON, and keeps any other text as typed. */
export function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Shows a value so that `jsonOrText` gives it back, quoting text that would pass for JSON. */
export function jsonTextOf(value: unknown): string {
  const isAmbiguous = typeof value === 'string' && jsonOrText(value) !== value;
  return isAmbiguous ? JSON.stringify(value) : textOf(value);
}

/** Tells whether two values would be exported alike. */
export function isSame(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** Leaves out the keys that hold nothing. */
export function compact(values: Values): Values {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => isGiven(value)));
}

/** Keeps only the given keys. */
export function pick(values: Values, keys: readonly string[]): Values {
  return Object.fromEntries(Object.entries(values).filter(([key]) => keys.includes(key)));
}

/** Leaves out the given keys. */
export function omit(values: Values, keys: readonly string[]): Values {
  return Object.fromEntries(Object.entries(values).filter(([key]) => !keys.includes(key)));
}

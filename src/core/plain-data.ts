// SPDX-License-Identifier: Apache-2.0
import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import { decode } from 'iconv-lite';
import { invalidInput, messageOf } from './errors';
import { checkJsonSize, checkTextSize } from './input-limits';
import type { FieldLabel, Schema } from './schema';
import { quote } from './text';

const MAX_DEPTH = 32;
const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
// A byte-order mark, or the zero half of a Latin letter.
const UTF16_START = /ÿþ|þÿ|\0/;

/** Tells a plain object from lists, Buffers and the like, whichever sandbox made it. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Reads text that is a decimal number, or gives `undefined`. */
export function numberIn(text: string): number | undefined {
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** Reads text as a number only if that loses none of its digits. */
export function exactNumberIn(text: string): number | undefined {
  const number = numberIn(text);
  if (number === undefined) return undefined;
  const digitsOf = (decimal: string): string =>
    decimal.replace(/e.*|\D/gis, '').replace(/^0+|(?<!0)0+$/g, '');
  const digits = digitsOf(text);
  if (digits === digitsOf(String(number))) return number;
  // Many programs print a fraction with more digits than it needs, as in 0.10000000000000001.
  const isFraction = !Number.isInteger(number) && digits.length <= 100;
  return isFraction && digits === digitsOf(number.toPrecision(digits.length)) ? number : undefined;
}

/** Reads text that is JSON, or gives `undefined`. */
export function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Gives what lies under some keys of parsed JSON, whatever that turned out to be. */
export function fieldOf(json: unknown, ...keys: string[]): unknown {
  return keys.reduce(
    (inner, key) =>
      typeof inner === 'object' && inner !== null ? Reflect.get(inner, key) : undefined,
    json,
  );
}

/** Decodes bytes as UTF-8, UTF-16 or Windows-1252, whichever they are. */
export function textOf(bytes: Buffer): string {
  // Chosen by rule, since detectors guess from statistics and misread a few lines of numbers.
  if (UTF16_START.test(bytes.toString('latin1', 0, 2))) return decode(bytes, 'utf-16');
  return decode(bytes, isUtf8(bytes) ? 'utf-8' : 'windows-1252');
}

/** Parses a string or Buffer that holds JSON, and leaves other text and other values alone. */
export function parseIfJson(value: unknown, source: string): unknown {
  if (typeof value !== 'string' && !Buffer.isBuffer(value)) return value;
  checkTextSize(value, source);
  const text = typeof value === 'string' ? value : textOf(value);
  const trimmed = text.trim();
  if (!/^([{[]|"[^\r\n]*"$|(true|false|null)$)/.test(trimmed)) return numberIn(text) ?? text;
  checkJsonSize(trimmed, source);
  try {
    return JSON.parse(trimmed);
  } catch (error) {
    throw invalidInput(
      `${source} is ${quote(text)}, which is not valid JSON (${messageOf(error)}). ` +
        'Check its brackets and commas, and put keys in double quotes.',
    );
  }
}

/**
 * Copies a value as JSON can hold it, reading text as the number or object that a schema wants.
 * With `inPlace` it changes the value itself, which halves the memory of a list just parsed.
 */
export function toPlainData(
  value: unknown,
  schema: Schema,
  labelOf: FieldLabel,
  { readBytes = textOf, inPlace = false } = {},
): unknown {
  const path: (string | number)[] = [];
  const refuse = (problem: string, ...keys: string[]): never => {
    throw invalidInput(`${labelOf(...[...path, ...keys].slice(0, 6))} ${problem}`);
  };
  const source = (): string => labelOf(...path);
  const copyPart = (key: string | number, part: unknown, wanted: unknown): unknown => {
    if (key === '__proto__') refuse('is not allowed. Choose another name.', key);
    if (path.push(key) > MAX_DEPTH) refuse('contains itself or nests too deeply. Use plain data.');
    const copied = copy(part, typeof wanted === 'object' && wanted !== null ? wanted : {});
    path.pop();
    return copied;
  };
  const copy = (given: unknown, wanted: Schema): unknown => {
    if (Buffer.isBuffer(given)) checkTextSize(given, source());
    const data = fromText(Buffer.isBuffer(given) ? readBytes(given) : given, wanted, source);
    if (Array.isArray(data)) {
      const { items, maxItems = Infinity } = branchFor('array', wanted) ?? {};
      // The schema will refuse it, so it is not worth the memory of a copy.
      if (data.length > maxItems) return data;
      const list = inPlace ? data : Array<unknown>(data.length);
      for (let index = 0; index < data.length; index++) {
        list[index] = copyPart(index, data[index], items);
      }
      return list;
    }
    if (isRecord(data)) {
      const { properties, additionalProperties } = branchFor('object', wanted) ?? {};
      const record = inPlace ? data : {};
      for (const key of Object.keys(data)) {
        if (data[key] === undefined) continue;
        record[key] = copyPart(key, data[key], properties?.[key] ?? additionalProperties);
      }
      return record;
    }
    if (typeof data === 'number' && Number.isFinite(data)) return data + 0;
    if (data === null || typeof data === 'string' || typeof data === 'boolean') return data;
    if (types.isDate(data) && !Number.isNaN(data.getTime())) return data.toISOString();
    return refuse(`is ${quote(data)}, which JSON cannot hold. Give a number, text or plain data.`);
  };
  return copy(value, schema);
}

function fromText(value: unknown, wanted: Schema, source: () => string): unknown {
  if (typeof value !== 'string' || branchFor('string', wanted)) return value;
  const parsed = parseIfJson(value, source());
  // Twice, for a number that was quoted inside JSON text.
  return typeof parsed === 'string' ? (numberIn(parsed) ?? parsed) : parsed;
}

function branchFor(type: string, schema: Schema): Schema | undefined {
  if (!schema.anyOf) {
    const allowed = schema.type ?? type;
    const fits = typeof allowed === 'string' ? allowed === type : allowed.some((it) => it === type);
    return fits ? schema : undefined;
  }
  for (const branch of schema.anyOf) {
    const found = typeof branch === 'object' ? branchFor(type, branch) : undefined;
    if (found) return found;
  }
  return undefined;
}

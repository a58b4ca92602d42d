// SPDX-License-Identifier: Apache-2.0
import { isUtf8 } from 'node:buffer';
import { invalidInput, messageOf } from './errors';
import type { Origin, Schema } from './schema';
import { quote } from './text';

const DEEPEST = 32;
const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;

/** Tells a plain object from lists, Buffers and the like, whichever sandbox made it. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Reads text that is a decimal number, or gives `undefined`. */
export function numberIn(text: string): number | undefined {
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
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

/** Decodes bytes as UTF-16 where they are marked so, else as UTF-8 or, failing that, Latin-1. */
export function textOf(bytes: Buffer): string {
  const evenLength = bytes.subarray(0, bytes.length - (bytes.length % 2));
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return evenLength.toString('utf16le', 2);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) {
    return Buffer.from(evenLength).swap16().toString('utf16le', 2);
  }
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').replace(/^\uFEFF/, '');
}

/** Parses a string or Buffer that holds JSON, and leaves other text and other values alone. */
export function parseIfJson(value: unknown, source: string): unknown {
  const text = Buffer.isBuffer(value) ? textOf(value) : value;
  if (typeof text !== 'string') return text;
  const trimmed = text.trim();
  if (!/^([{[]|"[^\n]*"$|(true|false|null)$)/.test(trimmed)) return numberIn(text) ?? text;
  try {
    return JSON.parse(trimmed);
  } catch (error) {
    throw invalidInput(
      `${source} is ${quote(text)}, which is not valid JSON (${messageOf(error)}). ` +
        'Check its brackets and commas, and put keys in double quotes.',
    );
  }
}

/** Copies a value as JSON can hold it, reading text as the number or object that a schema wants. */
export function toPlainData(value: unknown, schema: Schema, origin: Origin): unknown {
  const path: (string | number)[] = [];
  const refuse = (problem: string): never => {
    throw invalidInput(`${origin(...path.slice(0, 6))} ${problem}`);
  };
  const copyPart = (key: string | number, part: unknown, wanted: unknown): unknown => {
    if (path.push(key) > DEEPEST) refuse('contains itself or nests too deeply. Use plain data.');
    if (key === '__proto__') refuse('is not allowed. Choose another name.');
    const copied = copy(part, isRecord(wanted) ? wanted : {});
    path.pop();
    return copied;
  };
  const copy = (given: unknown, wanted: Schema): unknown => {
    const data = fromText(Buffer.isBuffer(given) ? textOf(given) : given, wanted, () =>
      origin(...path),
    );
    if (Array.isArray(data)) {
      const items = branchFor('array', wanted)?.items;
      return Array.from(data, (item, index) => copyPart(index, item, items));
    }
    if (isRecord(data)) {
      const { properties = {}, additionalProperties } = branchFor('object', wanted) ?? {};
      const entries = Object.entries(data).filter(([, part]) => part !== undefined);
      return Object.fromEntries(
        entries.map(([key, part]) => [
          key,
          copyPart(key, part, properties[key] ?? additionalProperties),
        ]),
      );
    }
    if (typeof data === 'number' && Number.isFinite(data)) return data + 0;
    if (data === null || typeof data === 'string' || typeof data === 'boolean') return data;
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
  if (!schema.anyOf) return [schema.type ?? type].flat().includes(type) ? schema : undefined;
  for (const branch of schema.anyOf) {
    const found = typeof branch === 'object' ? branchFor(type, branch) : undefined;
    if (found) return found;
  }
  return undefined;
}

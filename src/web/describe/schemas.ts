// SPDX-License-Identifier: Apache-2.0
import { fieldOf, isRecord } from '../../core/plain-data';
import type { Schema } from '../../core/schema';

/** A part of a description or of a schema. */
export type JsonObject = Record<string, unknown>;

// What JSON Schema draft 7, its 2020 edition and a Thing Description all read in the same way.
// biome-ignore format: a list of words
const PLAIN_KEYWORDS = new Set([
  'type', 'const', 'default', 'title', 'description', 'format', 'pattern', 'required',
  'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf', 'uniqueItems',
  'minLength', 'maxLength', 'minItems', 'maxItems', 'minProperties', 'maxProperties',
]);
const FILE_LINK = { type: 'string', format: 'uri', description: 'A link to download the file.' };

/**
 * Gives a schema that stands alone and has only well-known keywords. It may accept more than the
 * original, but never less. Bytes become the link that HTTP gives in their place.
 */
export function published(root: Schema): Schema {
  const convert = (schema: unknown, followed: readonly string[]): JsonObject => {
    if (!isRecord(schema)) return {};
    const { $ref: pointer, enum: choices } = schema;
    if (typeof pointer === 'string' && !followed.includes(pointer)) {
      const { $ref: _, ...beside } = schema;
      return convert({ ...pointedAt(root, pointer), ...beside }, [...followed, pointer]);
    }
    if (schema.contentEncoding === 'base64') return FILE_LINK;
    const plain = Object.entries(schema).filter(([key]) => PLAIN_KEYWORDS.has(key));
    return {
      ...Object.fromEntries(plain),
      ...(Array.isArray(choices) && { enum: [...new Set(choices)] }),
      ...mapParts(schema, (part) => convert(part, followed)),
    };
  };
  return convert(root, []);
}

function pointedAt(root: unknown, pointer: string): JsonObject {
  const found = fieldOf(root, ...pointer.split('/').slice(1));
  return isRecord(found) ? found : {};
}

function mapParts(schema: JsonObject, convert: (part: unknown) => JsonObject): JsonObject {
  const { properties, items, additionalProperties: others, patternProperties } = schema;
  const branches = schema.anyOf ?? schema.oneOf;
  const named = Object.entries(isRecord(properties) ? properties : {});
  return {
    ...(isRecord(properties) && {
      properties: Object.fromEntries(named.map(([key, part]) => [key, convert(part)])),
    }),
    ...(isRecord(items) && { items: convert(items) }),
    ...(others !== undefined &&
      !patternProperties && { additionalProperties: isRecord(others) ? convert(others) : others }),
    ...(Array.isArray(branches) && { anyOf: branches.map(convert) }),
  };
}

/** Turns a published schema into a Thing Description's, which has one `type` or else `oneOf`. */
export function dataSchema(schema: unknown): JsonObject {
  if (!isRecord(schema)) return {};
  const { type, anyOf, ...rest }: JsonObject = { ...schema, ...mapParts(schema, dataSchema) };
  if (Array.isArray(type)) {
    const types = type.filter((it) => it !== 'integer' || !type.includes('number'));
    return { ...rest, oneOf: types.map((it: unknown) => ({ type: it })) };
  }
  if (!Array.isArray(anyOf)) return { type, ...rest };
  const kinds = (anyOf as JsonObject[]).map((it) => (it.type === 'integer' ? 'number' : it.type));
  const areApart = new Set(kinds).size === kinds.length && !kinds.includes(undefined);
  return { type, ...rest, [areApart ? 'oneOf' : 'anyOf']: anyOf };
}

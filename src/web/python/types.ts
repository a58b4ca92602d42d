// SPDX-License-Identifier: Apache-2.0
import { isRecord } from '../../core/plain-data';
import { pascalCase, uniqueNamer } from '../describe/names';
import type { JsonObject } from '../describe/schemas';
import { literal } from './text';

const SIMPLE: Record<string, string> = {
  string: 'str',
  integer: 'int',
  number: 'float',
  boolean: 'bool',
  null: 'None',
};

type DictField = { key: string; type: string };

/** An object's type: one `TypedDict`, or two if it has both required and optional keys. */
export interface PythonRecord {
  name: string;
  dicts: { name: string; fields: DictField[]; isTotal: boolean }[];
  isMixed: boolean;
}

/** Turns schemas into Python's types, and gathers the records that those need. */
export class PythonTypes {
  /** Each comes after those that it uses. */
  readonly records: PythonRecord[] = [];
  private readonly byShape = new Map<string, string>();
  private readonly unique: (wanted: string) => string;

  constructor(taken: Iterable<string>) {
    this.unique = uniqueNamer(taken);
  }

  /** Gives a schema's type; a new record in it is named after `hint`. */
  of(schema: unknown, hint: string): string {
    const all = this.choices(schema, hint);
    if (all.includes('Any')) return 'Any';
    return all.length > 1 ? `Union[${all.join(', ')}]` : (all[0] ?? 'Any');
  }

  /** Gives the members of a schema's union. */
  choices(schema: unknown, hint: string): string[] {
    if (!isRecord(schema)) return ['Any'];
    const { enum: values, anyOf, type } = schema;
    if (Array.isArray(values) && values.every(isLiteral)) {
      return [`Literal[${values.map(literalOf).join(', ')}]`];
    }
    const all =
      Array.isArray(anyOf) && type === undefined
        ? anyOf.flatMap((branch) => this.choices(branch, hint))
        : [type].flat().map((one) => this.single(String(one), schema, hint));
    return [...new Set(all)];
  }

  private single(type: string, schema: JsonObject, hint: string): string {
    if (type === 'array') return `List[${this.of(schema.items, `${hint}Item`)}]`;
    if (type !== 'object') return SIMPLE[type] ?? 'Any';
    const { properties, additionalProperties } = schema;
    if (isRecord(properties) && Object.keys(properties).length > 0) {
      return this.record(properties, [schema.required].flat(), hint);
    }
    return `Dict[str, ${this.of(additionalProperties, `${hint}Value`)}]`;
  }

  private record(properties: JsonObject, requiredKeys: unknown[], hint: string): string {
    const [required, optional]: [DictField[], DictField[]] = [[], []];
    for (const [key, part] of Object.entries(properties)) {
      const field = { key: literal(key), type: this.of(part, hint + pascalCase(key)) };
      (requiredKeys.includes(key) ? required : optional).push(field);
    }
    const shape = JSON.stringify([required, optional]);
    const known = this.byShape.get(shape);
    if (known) return known;
    const name = this.unique(hint);
    const isMixed = required.length > 0 && optional.length > 0;
    const dicts = [
      { name: isMixed ? `_Required${name}` : name, fields: required, isTotal: true },
      { name: isMixed ? `_Optional${name}` : name, fields: optional, isTotal: false },
    ].filter(({ fields }) => fields.length > 0);
    this.byShape.set(shape, name);
    this.records.push({ name, dicts, isMixed });
    return name;
  }
}

function isLiteral(value: unknown): boolean {
  return value === null || Number.isSafeInteger(value) || /^(string|boolean)$/.test(typeof value);
}

function literalOf(value: unknown): string {
  if (typeof value === 'string') return literal(value);
  if (typeof value === 'number') return String(value);
  if (value === null) return 'None';
  return value ? 'True' : 'False';
}

// SPDX-License-Identifier: Apache-2.0
import type { default as AjvClass, ErrorObject, ValidateFunction } from 'ajv';
import { invalidInput } from './errors';
import { toPlainData } from './plain-data';
import type { FieldLabel, Path, Schema } from './schema';
import { quote, suggest } from './text';

const TYPE_NAMES: Record<string, string> = {
  integer: 'a whole number',
  number: 'a number',
  string: 'text',
  boolean: 'true or false',
  object: 'an object',
  array: 'a list',
  null: 'null',
};
const VAGUE_KEYWORD_RANKS: Record<string, number> = { anyOf: 0, type: 1 };
const EARLIEST_TIMESTAMP = 1e12;

/** Compiles a schema once, however often a deploy declares it again; throws if it is wrong. */
export const validatorOf: (schema: Schema) => ValidateFunction = (() => {
  const byText = new Map<string, ValidateFunction>();
  let ajv: AjvClass | undefined;
  return (schema) => {
    ajv ??= loadAjv();
    const text = JSON.stringify(schema);
    const validate = byText.get(text) ?? ajv.compile(schema);
    byText.set(text, validate);
    return validate;
  };
})();

// On first use, to keep it out of Node-RED's start.
function loadAjv(): AjvClass {
  const Ajv = require('ajv') as typeof AjvClass;
  const lean = { meta: false, validateSchema: false, addUsedSchema: false, logger: false } as const;
  return new Ajv({
    ...lean,
    code: { optimize: false },
    strict: false,
    verbose: true,
    ownProperties: true,
  });
}

/** Gives a clean copy of a value that fits a schema, or throws `INVALID_INPUT` with the cure. */
export function check<T>(
  schema: Schema,
  value: unknown,
  labelOf: FieldLabel,
  { inPlace = false } = {},
): T {
  const data = toPlainData(value, schema, labelOf, { inPlace });
  const validate = validatorOf(schema);
  if (validate(data)) return data as T;
  throw invalidInput(explain(validate.errors ?? [], labelOf));
}

// Each branch of an anyOf gives an error; the one that got furthest is the one that was meant.
function explain(errors: readonly ErrorObject[], labelOf: FieldLabel): string {
  const rank = ({ instancePath, keyword }: ErrorObject): number =>
    pathOf(instancePath).length * 3 + (VAGUE_KEYWORD_RANKS[keyword] ?? 2);
  const error = errors.reduce((best, next) => (rank(next) > rank(best) ? next : best));
  const path = pathOf(error.instancePath);
  const here = errors.filter(({ instancePath }) => instancePath === error.instancePath);

  if (error.keyword === 'additionalProperties') {
    const key = String(error.params.additionalProperty);
    const valid = Object.keys(error.parentSchema?.properties ?? {});
    return `${labelOf(...path)} has the unknown key ${quote(key)}. ${suggest(key, valid)}`;
  }
  if (error.keyword === 'required') {
    return `${labelOf(...path)} needs "${error.params.missingProperty}". Add it.`;
  }
  const found = `${labelOf(...path)} is ${quote(error.data)}`;
  if (error.keyword === 'enum') {
    const allowed = (error.params.allowedValues as unknown[]).map(String);
    const hint = typeof error.data === 'string' ? suggest(error.data, allowed) : undefined;
    return `${found}, which is no choice here. ${hint ?? `Use one of: ${allowed.join(', ')}.`}`;
  }
  return [`${found}, but ${requirement(error, here)}.`, hintFor(error.data, here)].join(' ').trim();
}

function requirement(error: ErrorObject, here: readonly ErrorObject[]): string {
  if (error.keyword === 'type') {
    const types = here.flatMap(({ params }) => (params.type ?? []) as string | string[]);
    return `must be ${[...new Set(types)].map((type) => TYPE_NAMES[type]).join(' or ')}`;
  }
  const { limit } = error.params;
  const texts: Record<string, string> = {
    minimum: `must be at least ${limit}`,
    exclusiveMinimum: `must be more than ${limit}`,
    maximum: `must be at most ${limit}`,
    minItems: `must list at least ${limit}`,
    maxItems: `must list at most ${limit}`,
    minProperties: `must have at least ${limit} of its keys`,
  };
  return texts[error.keyword] ?? error.message ?? 'is not allowed';
}

function hintFor(data: unknown, here: readonly ErrorObject[]): string {
  if (typeof data === 'number' && data >= EARLIEST_TIMESTAMP) {
    return 'If that is an Inject node\'s timestamp, change its payload or tick "use the form".';
  }
  return here.map(({ parentSchema }) => parentSchema?.description).findLast(Boolean) ?? '';
}

function pathOf(pointer: string): Path {
  return pointer
    .split('/')
    .slice(1)
    .map((key) => (/^\d+$/.test(key) ? Number(key) : key.replace(/~1/g, '/').replace(/~0/g, '~')));
}

// SPDX-License-Identifier: Apache-2.0
import {
  isValues,
  itemsOf,
  jsonOrText,
  jsonTextOf,
  numberOrText,
  textOf,
  type Values,
  valuesOf,
} from '../form/values';
import { box } from '../widgets';

/** The controls for one value. */
export interface ValueEditor {
  element: JQuery;
  /** Gives `undefined` if all is blank, and throws if only a part is filled in. */
  read: () => unknown;
}

interface ValueSpec {
  schema: Values;
  value: unknown;
  /** Names its controls for those who cannot see their place. */
  label: string;
  placeholder?: string;
  /** Words for the keys of an object. */
  partNames?: Record<string, string>;
}

const MAX_ENTRIES = 30;
const PART_FILLED = 'Fill in the other boxes too, or clear them all.';

function branchesOf(schema: Values): Values[] {
  if (Array.isArray(schema.anyOf)) return schema.anyOf.flatMap((it) => branchesOf(valuesOf(it)));
  return Array.isArray(schema.type) ? schema.type.map((type) => ({ ...schema, type })) : [schema];
}

/** Tells whether a schema takes null. */
export function isNullable(schema: Values): boolean {
  return branchesOf(schema).some(({ type }) => type === 'null');
}

// The form that the value has, or else the last, which is the fullest.
function branchFor({ schema, value }: ValueSpec): Values {
  const branches = branchesOf(schema).filter(({ type }) => type !== 'null');
  const kind = Array.isArray(value) ? 'array' : typeof value;
  const fits = (wanted: string) => (it: Values) =>
    (it.type === 'integer' ? 'number' : it.type) === wanted;
  return branches.find(fits(kind)) ?? branches.find(fits('object')) ?? branches.at(-1) ?? {};
}

function typed(
  { label, placeholder }: ValueSpec,
  text: string,
  parse: (text: string) => unknown,
): ValueEditor {
  const element = $('<input type="text" autocomplete="off" spellcheck="false">').val(text);
  element.attr({ 'aria-label': label, placeholder: placeholder ?? '' });
  const read = (): unknown => (element.val() === '' ? undefined : parse(String(element.val())));
  return { element, read };
}

function choice({ label, value, schema }: ValueSpec): ValueEditor {
  const choices: unknown[] = itemsOf(schema.enum).filter((it) => it !== null);
  const element = $('<select>').attr('aria-label', label).append(new Option('not set', ''));
  element.append(choices.map((it, index) => new Option(textOf(it), String(index))));
  element.val(choices.includes(value) ? choices.indexOf(value) : '');
  return {
    element,
    read: () => (element.val() === '' ? undefined : choices[Number(element.val())]),
  };
}

function tick({ label, value }: ValueSpec): ValueEditor {
  const element = $('<input type="checkbox">').attr('aria-label', label);
  return { element: element.prop('checked', value === true), read: () => element.prop('checked') };
}

function tuple({ schema, value, label }: ValueSpec): ValueEditor {
  // A description such as "Give [min, max]." names the boxes.
  const names = /\[([\w, ]+)\]/.exec(textOf(schema.description))?.[1]?.split(', ') ?? [];
  const parts = Array.from({ length: Number(schema.maxItems) }, (_, index) =>
    valueEditor({
      schema: valuesOf(schema.items),
      value: itemsOf(value)[index],
      label: `${label} ${names[index] ?? index + 1}`,
      placeholder: names[index],
    }),
  );
  const read = (): unknown => {
    const items = parts.map((part) => part.read());
    if (items.every((item) => item === undefined)) return undefined;
    const needsAll = !isNullable(valuesOf(schema.items));
    if (needsAll && items.includes(undefined)) throw new Error(PART_FILLED);
    return items.map((item) => item ?? null);
  };
  return {
    element: box(
      'line',
      parts.map(({ element }) => element),
    ),
    read,
  };
}

function record({ schema, value, label, partNames }: ValueSpec): ValueEditor {
  const parts = Object.entries(valuesOf(schema.properties)).map(([key, inner]) => {
    const spec = { schema: valuesOf(inner), value: valuesOf(value)[key] };
    const name = partNames?.[key] ?? key;
    return { key, name, ...valueEditor({ ...spec, label: `${label} ${name}` }) };
  });
  const isFlat = !partNames && parts.length <= 3 && parts.every((it) => it.element.is(':input'));
  const cells = parts.flatMap(({ name, element }) => [box('word').text(name), element]);
  const read = (): unknown => {
    const given = parts.map(({ key, read: part }) => [key, part()] as const);
    const filled = Object.fromEntries(given.filter(([, it]) => it !== undefined));
    if (Object.keys(filled).length === 0) return undefined;
    if (itemsOf(schema.required).some((key) => !(textOf(key) in filled))) {
      throw new Error(PART_FILLED);
    }
    return filled;
  };
  return { element: box(isFlat ? 'line' : 'lines', cells), read };
}

function dictionary({ schema, value, label }: ValueSpec): ValueEditor {
  const entries = [...Object.entries(valuesOf(value)), ['', undefined] as const];
  const rows = entries.map(([name, entry]) => {
    const key = typed({ schema, value, label: `${label} name`, placeholder: 'name' }, name, String);
    const inner = { schema: valuesOf(schema.additionalProperties), value: entry };
    key.element.addClass('openflexure-key-name');
    return [key, valueEditor({ ...inner, label: `${label} ${name || 'new'}` })] as const;
  });
  const read = (): unknown => {
    const given = rows.map(([key, entry]) => [key.read(), entry.read()]);
    const filled = given.filter((pair) => pair.some((it) => it !== undefined));
    if (filled.some((pair) => pair.includes(undefined))) throw new Error(PART_FILLED);
    const twice = filled.map(([name]) => name).find((it, at, names) => names.indexOf(it) !== at);
    if (twice) throw new Error(`Two are named "${textOf(twice)}". Give each its own name.`);
    return Object.fromEntries(filled);
  };
  return {
    element: box(
      'lines',
      rows.flat().map(({ element }) => element),
    ),
    read,
  };
}

/** Makes the controls that a schema calls for; what has no better form is typed as JSON. */
export function valueEditor(given: ValueSpec): ValueEditor {
  const spec = { ...given, schema: branchFor(given) };
  const { schema } = spec;
  const value = spec.value ?? undefined;
  if (Array.isArray(schema.enum)) return choice(spec);
  if (schema.type === 'boolean') return tick(spec);
  if (schema.type === 'string') return typed(spec, textOf(value), String);
  if (schema.type === 'number' || schema.type === 'integer') {
    const editor = typed(spec, textOf(value), numberOrText);
    return { ...editor, element: editor.element.addClass('openflexure-number') };
  }
  if (Number(schema.maxItems) <= 4 && schema.minItems === schema.maxItems) return tuple(spec);
  if (isValues(schema.properties)) return record(spec);
  const isShort = Object.keys(valuesOf(value)).length <= MAX_ENTRIES;
  if (isValues(schema.additionalProperties) && isShort) return dictionary(spec);
  return typed(spec, jsonTextOf(value), jsonOrText);
}

// SPDX-License-Identifier: Apache-2.0
import { checkbox, checkNumber, fold, number, row, select, someOf, text } from '../form/controls';
import { fieldsOf, type Item } from '../form/model';
import { list, type SubformSpec } from '../form/nested';
import {
  compact,
  isEnv,
  isGiven,
  isValues,
  itemsOf,
  jsonOrText,
  numberOrText,
  omit,
  textOf,
  type Values,
  valuesOf,
} from '../form/values';
import { checkCommand, checkPattern } from '../patterns';

const TYPES = {
  string: 'Text',
  number: 'Number',
  integer: 'Whole number',
  boolean: 'True or false',
  json: 'JSON',
};
const PERSISTENCE = {
  both: 'Saved, and loaded at start',
  load: 'Loaded at start, never saved',
  save: 'Saved, never loaded',
  none: 'Forgotten at each start',
};
const STATES = {
  idle: 'idle',
  busy: 'busy',
  paused: 'paused',
  connecting: 'connecting',
  disconnected: 'disconnected',
};

const isNumeric = ({ type }: Values): boolean => type === 'number' || type === 'integer';
const isStored = ({ compute }: Values): boolean => !compute;

function checkName(value: unknown): string | undefined {
  if (BUILT_IN_SETTINGS.some(({ name }) => name === value)) {
    return 'A built-in setting has this name.';
  }
  return /^[a-z]\w{0,63}$/i.test(textOf(value))
    ? undefined
    : 'Use a letter, then letters, digits or _.';
}

function checkTyped(value: unknown, values: Values): string | undefined {
  const { type, minimum, maximum } = values;
  const typed = textOf(value);
  if (type === 'string' || (typed === 'null' && values.nullable === true)) return undefined;
  if (type === 'boolean') return /^(true|false)$/.test(typed) ? undefined : 'Use true or false.';
  if (type === 'json') return jsonOrText(typed) === typed ? 'This is not JSON.' : undefined;
  const [min, max] = [minimum, maximum].map((it) => (typeof it === 'number' ? it : undefined));
  return checkNumber(value, { whole: type === 'integer', min, max });
}

const splitChoices = (value: unknown): string[] =>
  textOf(value)
    .split(',')
    .map((choice) => choice.trim())
    .filter(Boolean);

function checkDefault(value: unknown, values: Values): string | undefined {
  const { type, choices, nullable } = values;
  const hasChoices = isGiven(choices) && !isEnv(choices) && type !== 'boolean' && type !== 'json';
  // As one text, since a choice that was imported may hold a comma.
  const listed = (list: unknown): string =>
    `,${splitChoices(list)
      .map((it) => (isNumeric(values) ? Number(it) : it))
      .join()},`;
  const isAllowed =
    !hasChoices ||
    (nullable === true && value === 'null') ||
    listed(choices).includes(listed(value));
  return (
    checkTyped(value, values) ??
    (isAllowed ? undefined : `Use one of the choices: ${textOf(choices)}.`)
  );
}

const checkObject = (value: unknown): string | undefined =>
  isValues(jsonOrText(textOf(value))) ? undefined : 'Write a JSON object, in { and }.';

const limits: Item[] = [
  row(
    'Bounds',
    [
      number('minimum', 'Minimum', { prefix: 'from' }),
      number('maximum', 'Maximum', { prefix: 'to' }),
    ],
    {
      when: isNumeric,
      problem: ({ minimum, maximum }) =>
        Number(minimum) > Number(maximum) ? 'Put the smaller number first.' : undefined,
    },
  ),
  checkbox('clamp', 'Bring a value into bounds instead of refusing it', {
    when: (values) => isNumeric(values) && (isGiven(values.minimum) || isGiven(values.maximum)),
  }),
  text('choices', 'Choices', {
    placeholder: 'any; or a list, with commas',
    when: ({ type }) => type !== 'boolean' && type !== 'json',
    check: (value, values) =>
      splitChoices(value)
        .map((choice) => checkTyped(choice, values))
        .find(Boolean),
  }),
  checkbox('nullable', 'May be empty (null)'),
];

const board: Item[] = [
  text('get', 'Read with', { placeholder: 'such as heater?', check: checkCommand }),
  text('reply', 'Reply', {
    placeholder: 'such as heater %f',
    when: ({ get }) => isGiven(get),
    check: checkPattern,
  }),
  text('set', 'Write with', { placeholder: 'such as heater {{value}}', check: checkCommand }),
  checkbox('setReply', 'The board answers a write with a line', {
    fallback: true,
    when: ({ set }) => isGiven(set),
  }),
  checkbox('forgets', 'Send it again after each connection', { when: ({ set }) => isGiven(set) }),
];

const rare: Item[] = [
  text('compute', 'Computed as', {
    placeholder: 'JSONata over the other settings',
    check: (value) =>
      RED.utils.validateTypedProperty(textOf(value), 'jsonata', {}) === true
        ? undefined
        : 'This is not a JSONata expression.',
  }),
  select('persist', 'Storage', PERSISTENCE, { when: isStored }),
  someOf('writableIn', 'Writable when', STATES, { when: isStored }),
  checkbox('readOnly', 'Read only', { when: isStored }),
  checkbox('setOnce', 'Can be set only once', { when: isStored }),
  checkbox('hidden', 'Hidden from the network API'),
  text('schema', 'JSON Schema', { placeholder: '{"multipleOf": 5}', check: checkObject }),
  text('meta', 'Metadata', { placeholder: '{"group": "camera"}', check: checkObject }),
];

const items: Item[] = [
  row('Setting', [
    text('name', 'Setting name', { placeholder: 'name', required: true, check: checkName }),
    select('type', 'Type', TYPES),
  ]),
  row('Default', [
    text('default', 'Default', { check: checkDefault }),
    text('unit', 'Unit', { placeholder: 'unit', when: isNumeric }),
  ]),
  fold('Description and allowed values', [
    text('label', 'Label'),
    text('description', 'Description'),
    ...limits,
  ]),
  fold('Kept on the board', board, { when: isStored }),
  fold('Rare options', rare),
];

function read(value: unknown): Values {
  const stored = valuesOf(value);
  const asText = stored.type === 'json' ? JSON.stringify : textOf;
  return {
    ...stored,
    type: stored.type ?? valuesOf(stored.schema).type,
    default: stored.default === undefined ? '' : asText(stored.default),
    choices: itemsOf(stored.choices).map(textOf).join(', '),
  };
}

function write(values: Values, original: unknown): Values {
  const { type = 'string' } = values;
  const typed = (value: unknown): unknown => {
    if (type === 'string') return values.nullable && value === 'null' ? null : value;
    const parsed = jsonOrText(textOf(value));
    return typeof parsed === 'string' && type !== 'json' ? numberOrText(parsed) : parsed;
  };
  const before = valuesOf(original);
  // A choice may hold a comma, so a list that was not retyped is kept as it was.
  const isRetyped = values.choices !== read(original).choices || type !== before.type;
  const choices = isRetyped ? splitChoices(values.choices).map(typed) : before.choices;
  const known = fieldsOf(items).map(({ key }) => key);
  return {
    name: values.name ?? '',
    type,
    ...compact({
      ...values,
      choices: isGiven(values.choices) ? choices : undefined,
      schema: jsonOrText(textOf(values.schema)),
      meta: jsonOrText(textOf(values.meta)),
    }),
    ...(isGiven(values.default) && { default: typed(values.default) }),
    ...omit(before, known),
  };
}

const declaration: SubformSpec = { items, read, write };

/** The list of the user's own settings. */
export const declarations = list('declare', 'setting', declaration);

// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { inputFields, nameAndStage, outputField, seconds, suchAs } from '../fields';
import { checkbox, fold, number, select, text } from '../form/controls';
import { type Suggestion, suggested } from '../form/rich-controls';
import { isValues, jsonOrText, textOf, type Values } from '../form/values';
import { checkCommand, checkPattern } from '../patterns';
import { settingSuggestion, settingsOf } from '../stages';

/** The dialog of the light sensor node. */
export const lightSensor: Dialog = {
  paletteLabel: 'light sensor',
  label: ({ samples }) =>
    textOf(samples) === '1' ? 'read light' : `read light × ${textOf(samples)}`,
  input: 'trigger',
  outputs: ['intensity'],
  items: [
    ...nameAndStage,
    number('samples', 'Average', {
      icon: 'lightbulb-o',
      suffix: 'readings',
      fallback: 1,
      whole: true,
      min: 1,
      max: 1000,
    }),
    outputField(),
  ],
};

const ACTIONS = {
  get: 'Get the value',
  set: 'Set a new value',
  reset: 'Reset to the default',
  describe: 'Describe: type, unit and bounds',
};

function settingsLabel({ action, setting, value, useForm }: Values): string {
  const target = useForm === true && action === 'set' && setting && value !== undefined;
  const subject = textOf(setting) || (action === 'set' ? 'settings' : 'all settings');
  return `${textOf(action)} ${subject}${target ? ` to ${textOf(value)}` : ''}`;
}

function checkValue(value: unknown, { setting }: Values): string | undefined {
  const parsed = typeof value === 'string' ? jsonOrText(value) : value;
  if (!setting) return isValues(parsed) ? undefined : 'Choose the setting that this value is for.';
  const isBroken = typeof parsed === 'string' && parsed === value && /^\s*[[{]/.test(parsed);
  return isBroken ? 'A bracket, comma or "quote" is missing or out of place.' : undefined;
}

function suggestSettings(node: Values): Suggestion[] {
  const writes = node.action === 'set' || node.action === 'reset';
  return settingsOf(node)
    .filter(({ readOnly }) => !(writes && readOnly))
    .map(settingSuggestion);
}

const VALUE_EXAMPLES: Values = {
  backlash: '128, or {"x": 128, "y": 128, "z": 0}',
  limits: '{"x": [-20000, 20000], "z": [-500, 500]}',
  stepSize: '{"x": 0.07, "y": 0.07, "z": 0.05}',
  places: '{"well A1": {"x": 0, "y": 0, "z": 0}}',
  illumination: '0 for off, up to 1',
  '': '{"backlash": 128, "settleTime": 0.2}',
};

function settingsInputHint({ action, setting }: Values): string {
  if (action === 'reset') return 'A name or a list of names. A timestamp resets them all.';
  return setting ? 'The new value.' : suchAs('{"backlash": 128}');
}

/** The dialog of the settings node. */
export const settings: Dialog = {
  paletteLabel: 'settings',
  label: settingsLabel,
  input: 'trigger or new values',
  outputs: ['values'],
  items: [
    ...nameAndStage,
    select('action', 'Action', ACTIONS, { icon: 'wrench' }),
    suggested('setting', 'Setting', suggestSettings, {
      icon: 'sliders',
      placeholder: 'all of them',
      hint: ({ action, setting }) =>
        action === 'reset' && !setting
          ? 'This clears the limits and the calibration too.'
          : undefined,
    }),
    inputFields(settingsInputHint, {
      when: ({ action, setting }) => action === 'set' || (action === 'reset' && !setting),
    }),
    text('value', 'Value', {
      icon: 'pencil',
      when: ({ action, setting, useForm, value }) =>
        action === 'set' && (useForm === true || !setting || value !== undefined),
      required: ({ useForm }) => useForm === true,
      check: checkValue,
      hint: ({ setting }) => {
        const example = VALUE_EXAMPLES[textOf(setting)];
        return typeof example === 'string' ? `Such as ${example}.` : undefined;
      },
    }),
    outputField(),
  ],
};

const expectsReply = ({ noReply }: Values): boolean => noReply !== true;

/** The dialog of the query node. */
export const query: Dialog = {
  paletteLabel: 'query',
  label: ({ command, noReply }) =>
    `${noReply === true ? 'send' : 'ask'} ${textOf(command) || 'input'}`,
  input: 'trigger, or values for the command',
  outputs: ['reply'],
  items: [
    ...nameAndStage,
    text('command', 'Command', {
      icon: 'terminal',
      required: ({ useForm }) => useForm === true,
      check: checkCommand,
      hint: 'One line for the board. {{payload}} stands for that part of the message.',
    }),
    inputFields('The command as text, such as "dt?".', { when: ({ command }) => !command }),
    checkbox('noReply', 'The board does not answer this command'),
    text('reply', 'Reply', {
      icon: 'reply',
      placeholder: 'any line, as text',
      when: expectsReply,
      check: checkPattern,
      hint: 'To pick out numbers, write the reply with %d or %f in their place, or a /regex/.',
    }),
    outputField(),
    fold(
      'More options',
      [
        text('until', 'Last line', {
          icon: 'align-left',
          placeholder: 'the reply is one line',
          check: checkPattern,
          hint: 'For a reply of many lines: the text, or a pattern, of the one that ends it.',
        }),
        seconds('timeout', 'Wait at most', { fallback: 2, max: 600 }),
        checkbox('echo', 'The board repeats the command before it answers'),
      ],
      { when: expectsReply },
    ),
  ],
};

// SPDX-License-Identifier: Apache-2.0
import { formatDuration } from '../../../src/results/report/format';
import { checkLength, seconds } from '../fields';
import { checkbox, fold, number, row, text } from '../form/controls';
import { list, type SubformSpec } from '../form/nested';
import { suggested } from '../form/rich-controls';
import {
  compact,
  isGiven,
  itemsOf,
  jsonOrText,
  jsonTextOf,
  omit,
  pick,
  textOf,
  type Values,
  valuesOf,
} from '../form/values';
import { settingSuggestion, settingsOf } from '../stages';
import type { PlanPart } from './part';

function spanHint({ rounds, every }: Values): string {
  const span = (Number(rounds) - 1) * Number(every);
  const rule = 'From the start of one round to the start of the next.';
  return span > 0 ? `${rule} The last begins after ${formatDuration(span)}.` : rule;
}

/** The rounds of a time-lapse. */
export const repeat: PlanPart = {
  keys: ['repeat', 'drift'],
  items: [
    fold('Time-lapse', [
      number('rounds', 'Repeat', { icon: 'repeat', suffix: 'rounds', whole: true, min: 1 }),
      seconds('every', 'Every', { min: 0, when: ({ rounds }) => isGiven(rounds), hint: spanHint }),
      checkbox('drift', 'Correct for drift: keep each point on its first picture', {
        hint: ({ drift }) => (drift === true ? 'Map the camera first.' : undefined),
        when: ({ rounds }, node) => isGiven(rounds) && node.measure === 'camera',
      }),
    ]),
  ],
  read: (plan) => ({ rounds: valuesOf(plan.repeat).count, every: valuesOf(plan.repeat).every }),
  write: ({ rounds, every }) => ({
    repeat: isGiven(rounds) ? compact({ count: rounds, every }) : undefined,
  }),
};

function holdsText(setting: unknown, node: Values): boolean {
  return settingsOf(node).some(({ name, isText }) => name === setting && isText);
}

const heldSetting: SubformSpec = {
  items: [
    row(undefined, [
      suggested(
        'setting',
        'Channel setting',
        (node) =>
          settingsOf(node)
            .filter((it) => it.perChannel)
            .map(settingSuggestion),
        { placeholder: 'setting', required: true },
      ),
      text('value', 'Channel value', { prefix: '=', placeholder: 'value', required: true }),
    ]),
  ],
  read: (entry, node) => {
    const [setting, value] = itemsOf(entry);
    const isPlain =
      holdsText(setting, node) && typeof value === 'string' && !/^(".*"|null)$/.test(value);
    return { setting, value: isPlain ? value : jsonTextOf(value) };
  },
  write: ({ setting, value }, _, node) => {
    const parsed = jsonOrText(textOf(value));
    const isMisread = holdsText(setting, node) && parsed !== null && typeof parsed !== 'string';
    return [textOf(setting), isMisread ? textOf(value) : parsed];
  },
};

const CHANNEL_KEYS = ['name', 'zOffset', 'every'];

const channel: SubformSpec = {
  items: [
    text('name', 'Channel', { placeholder: 'such as bright' }),
    row(undefined, [
      number('zOffset', 'Channel z offset', {
        prefix: 'z offset',
        placeholder: '0',
        problem: ({ zOffset }, node) =>
          isGiven(zOffset) ? checkLength(zOffset, valuesOf(node.plan)) : undefined,
      }),
      number('every', 'Channel in every nth round', {
        prefix: 'one round in',
        placeholder: '1',
        whole: true,
        min: 1,
      }),
    ]),
    list('held', 'setting', heldSetting),
  ],
  read: (stored) => ({
    ...pick(valuesOf(stored), CHANNEL_KEYS),
    held: Object.entries(valuesOf(valuesOf(stored).set)),
  }),
  write: ({ held, ...values }, original) => ({
    ...compact(pick(values, CHANNEL_KEYS)),
    set: Object.fromEntries(itemsOf(held) as [string, unknown][]),
    ...omit(valuesOf(original), [...CHANNEL_KEYS, 'set']),
  }),
};

/** The settings under which each point is measured. */
export const channels: PlanPart = {
  keys: ['channels'],
  items: [
    fold('Channels', [list('channels', 'channel', channel)], {
      hint: 'Each point is measured once for each channel, with its settings, such as the lamp.',
    }),
  ],
  read: () => ({}),
  write: () => ({}),
};

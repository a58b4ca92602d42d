// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { isRecord, parseIfJson } from '../../core/plain-data';
import { type FieldLabel, objectOf, type TypeOf } from '../../core/schema';
import { quote } from '../../core/text';
import { declarationOf } from '../../settings/check-change';
import { describeSetting } from '../../settings/describe';
import { action, type Call } from '../action';
import { declarationsFor, readSetting, readWritable, writableValues } from '../read-settings';
import { isPosition } from '../triggers';
import { resetSettings, writeSettings } from '../write-settings';

const INPUT = objectOf({
  action: { type: 'string', enum: ['get', 'set', 'reset', 'describe'], default: 'get' },
  setting: { type: 'string', description: "One setting's name; without it, all of them." },
  value: {
    description:
      'For set, the value of the setting, or else values by name. For reset, names to reset.',
  },
});

type Input = TypeOf<typeof INPUT>;

/** Gets, sets, resets or describes settings. */
export const settings = action(INPUT, {
  description: 'The writable values, the value of one setting, or descriptions.',
})({
  label: 'Settings',
  description: 'Gets, sets (all or none), resets or describes settings.',
  changes: ({ action: verb }) => verb === 'set' || verb === 'reset',
  run: async (input, call) => {
    const { action: verb = 'get', setting: name } = input;
    const { settings: store } = call.microscope;
    if (name !== undefined) declarationOf(declarationsFor(call), name);
    if (verb === 'describe') return describe(input, call);
    if (verb === 'get') {
      return call.read(() => (name ? readSetting(name, call) : readWritable(call)));
    }
    if (verb === 'set') await set(input, call);
    else await resetSettings(name === undefined ? namesIn(input, call) : [name], call);
    return structuredClone(name ? store.values[name] : writableValues(call));
  },
});

// As the stage's dialog has it, such as "Limits z max".
function labelInForm(call: Call): FieldLabel {
  return (name, ...path) => {
    const { label, itemNames } = declarationOf(declarationsFor(call), String(name));
    const words = path.map((it) => (typeof it === 'number' ? (itemNames?.[it] ?? it + 1) : it));
    return [label || name, ...words].join(' ');
  };
}

function set({ setting: name, value }: Input, call: Call): Promise<void> {
  const { labelOf } = call;
  const inForm = call.isInForm('value') ? labelInForm(call) : undefined;
  if (name !== undefined && value !== undefined) {
    const from = (_: unknown, ...path: (string | number)[]): string => labelOf('value', ...path);
    return writeSettings({ [name]: value }, { ...call, labelOf: inForm ?? from });
  }
  const values = parseIfJson(value, labelOf('value'));
  if (!isRecord(values)) {
    throw invalidInput(
      `${labelOf('value')} is ${quote(values)}, which sets nothing. ` +
        'Send values by name, as in {"backlash": 128}, or choose one setting and send its value.',
    );
  }
  const from: FieldLabel = (...path) => labelOf('value', ...path);
  return writeSettings(values, { ...call, labelOf: inForm ?? from });
}

// A mere trigger resets all, but values by name were meant for some, and must not drop the limits.
function namesIn({ value }: Input, { labelOf }: Call): string[] | undefined {
  const given = parseIfJson(value, labelOf('value'));
  if (isRecord(given) && Object.keys(given).length > 0 && !isPosition(given)) {
    throw invalidInput(
      `${labelOf('value')} is ${quote(given)}, which is no name to reset. ` +
        'Send a name or a list of names; to reset all, send a timestamp or tick "use the form".',
    );
  }
  if (typeof given === 'string' && !/^\d{4}-/.test(given)) return [given];
  return Array.isArray(given) ? given.map(String) : undefined;
}

async function describe({ setting: only }: Input, call: Call): Promise<unknown> {
  const { microscope, job } = call;
  const declarations = declarationsFor(call);
  // Without a board, only `available` is unknown for the board's settings.
  const driver = await microscope.ready(job).catch(() => undefined);
  const all = [...declarations].map(([name, it]) => [name, describeSetting(name, it, driver)]);
  const byName = JSON.parse(JSON.stringify(Object.fromEntries(all))) as Record<string, unknown>;
  return only === undefined ? byName : byName[only];
}

// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { isRecord, parseIfJson } from '../src/core/plain-data';
import type { RawInput } from '../src/microscope/invoke';
import { type Config, formOf, textField } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-settings`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'settings',
    takesInput: (config) =>
      config.action === 'set' || (config.action === 'reset' && !textField(config, 'setting')),
    handle: async ({ config, given, run, reply }) => {
      // Here null and an empty list are values, not blanks.
      const value = config.action === 'set' && config.value !== '' ? config.value : undefined;
      const form = { ...formOf(config, 'action', 'setting'), value };
      const request = { form, given: given && valueOf(given, config) };
      reply(await run('settings', request));
    },
  });
}

function valueOf({ value, source }: RawInput, config: Config): RawInput {
  const setting = textField(config, 'setting');
  if (setting) return { value, source: `${setting} (${source})`, under: 'value' };
  const values = parseIfJson(value, source);
  const fromForm = config.action === 'set' && parseIfJson(config.value, "The form's value");
  const merged = isRecord(values) && isRecord(fromForm) ? { ...fromForm, ...values } : values;
  return { value: merged, source, under: 'value' };
}

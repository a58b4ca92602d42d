// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { isRecord, parseIfJson } from '../src/core/plain-data';
import type { Given } from '../src/microscope/invoke';
import { type Config, formOf, textField } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-settings`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'settings',
    takesInput: (config) =>
      config.action === 'set' || (config.action === 'reset' && !textField(config, 'setting')),
    handle: async ({ config, given, run, reply }) => {
      const fields =
        config.action === 'set' ? ['action', 'setting', 'value'] : ['action', 'setting'];
      const request = { form: formOf(config, ...fields), given: given && valueOf(given, config) };
      reply(await run('settings', request));
    },
  });
}

function valueOf({ value, source }: Given, config: Config): Given {
  const setting = textField(config, 'setting');
  if (setting) return { value, source: `${setting} (${source})`, under: 'value' };
  const values = parseIfJson(value, source);
  const beneath = config.action === 'set' && parseIfJson(config.value, "The form's value");
  const merged = isRecord(values) && isRecord(beneath) ? { ...beneath, ...values } : values;
  return { value: merged, source, under: 'value' };
}

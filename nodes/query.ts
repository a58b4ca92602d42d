// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { fillTemplate } from '../src/core/template';
import { formOf, microscopeOf, textField } from './support/config';
import { registerNode } from './support/palette-node';

const FIELDS = ['reply', 'until', 'timeout', 'echo', 'noReply'];

/** Registers `openflexure-query`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'query',
    takesInput: (config) => !textField(config, 'command'),
    handle: async ({ config, msg, given, run, reply }) => {
      const template = textField(config, 'command');
      const tags = { settings: microscopeOf(RED, config.stage).settings.values, ...msg };
      const command = template && fillTemplate(template, tags, { source: 'The command' });
      const form = { ...formOf(config, ...FIELDS), command };
      reply(await run('query', { form, given: given && { ...given, under: 'command' } }));
    },
  });
}

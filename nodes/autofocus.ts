// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-autofocus`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'autofocus',
    takesInput: true,
    handle: async ({ config, given, run, reply }) =>
      reply(await run('autofocus', { given, form: formOf(config, 'camera', 'range') })),
  });
}

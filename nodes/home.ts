// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-home`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'home',
    takesInput: true,
    handle: async ({ config, given, run, reply }) =>
      reply(await run('home', { given, form: formOf(config, 'direction', 'axes') })),
  });
}

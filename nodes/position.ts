// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-position`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'position',
    handle: async ({ config, run, reply }) =>
      reply(await run('position', { form: formOf(config, 'units') })),
  });
}

// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-light-sensor`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'light-sensor',
    handle: async ({ config, msg, run, reply }) => {
      const { intensity, ...light } = await run('light-sensor', {
        form: formOf(config, 'samples'),
      });
      msg.light = light;
      reply(intensity);
    },
  });
}

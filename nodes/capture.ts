// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-capture`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'capture',
    handle: async ({ config, msg, run, reply }) => {
      const form = formOf(config, 'camera', 'learnEmpty');
      const { image, position, sampleThreshold } = await run('capture', { form });
      msg.position = position;
      if (sampleThreshold !== undefined) msg.sampleThreshold = sampleThreshold;
      reply(image);
    },
  });
}

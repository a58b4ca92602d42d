// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-stitch`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'stitch',
    takesInput: true,
    handle: async ({ config, given, run, reply }) => {
      const form = formOf(config, 'folder', 'lossless', 'evenLighting', 'micronsPerPixel');
      reply(await run('stitch', { given, form }));
    },
  });
}

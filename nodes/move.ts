// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

const FIELDS = ['place', 'mode', 'axis', 'units', 'backlash', 'whenBusy'];

/** Registers `openflexure-move`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'move',
    takesInput: true,
    handle: async ({ config, given, run, reply }) => {
      // Node-RED keeps a node's place on the canvas in x, y and z.
      const { moveX: x, moveY: y, moveZ: z } = formOf(config, 'moveX', 'moveY', 'moveZ');
      reply(await run('move', { given, form: { x, y, z, ...formOf(config, ...FIELDS) } }));
    },
  });
}

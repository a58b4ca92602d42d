// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

const FIELDS = ['camera', 'apply', 'maxResidual'];

/** Registers `openflexure-camera-mapping`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'camera-mapping',
    handle: async ({ config, run, reply }) =>
      reply(await run('camera-mapping', { form: formOf(config, ...FIELDS) })),
  });
}

// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf } from './support/config';
import { registerNode } from './support/palette-node';

const FIELDS = [
  'camera',
  'mode',
  'apply',
  'maxTravel',
  'stride',
  'motionTolerance',
  'parasiticTolerance',
];

/** Registers `openflexure-range-of-motion`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'range-of-motion',
    handle: async ({ config, run, reply }) =>
      reply(await run('range-of-motion', { form: formOf(config, ...FIELDS) })),
  });
}

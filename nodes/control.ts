// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { controlCommandOf } from '../src/web/actions';
import { formOf, textField } from './support/config';
import { registerNode } from './support/palette-node';

// Any other command of the node's own ignores the payload, so that nothing can spoil a stop.
const READ_PAYLOAD = [
  undefined,
  'cancel',
  'pause',
  'resume',
  'edit-scan',
  'accept-position',
  'find-position',
];

/** Registers `openflexure-control`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'control',
    takesInput: (config) => READ_PAYLOAD.includes(textField(config, 'command')),
    isStop: (config, given) => {
      const input = textField(config, 'command') ?? given?.value;
      return controlCommandOf({ action: 'control', input }) === 'stop';
    },
    handle: async ({ config, given, run, reply }) =>
      reply(await run('control', { given, form: formOf(config, 'command') })),
  });
}

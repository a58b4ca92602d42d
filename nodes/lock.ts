// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { formOf, requireWired } from './support/config';
import { withToken } from './support/message';
import { registerNode } from './support/palette-node';

/** Registers `openflexure-lock`, whose message is done once its copy has reached `continue`. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'lock',
    handle: async ({ node, config, msg, run, send }) => {
      requireWired(node, 'This lock');
      const onToken = (token: string): void => send(withToken(msg, config.stage, token));
      await run('lock', { form: formOf(config, 'timeout'), onToken });
    },
  });
}

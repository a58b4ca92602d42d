// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { check } from '../src/core/check';
import { labelAt } from '../src/core/schema';
import type { Form } from '../src/microscope/action';
import { METHOD_KEYS } from '../src/scan/plan/plan';
import { formOf, isTicked, requireWired } from './support/config';
import { registerNode } from './support/palette-node';
import { pointMessages } from './support/point-messages';

/** Registers `openflexure-scan`, whose outputs are each point, the result, and `waitBefore`'s. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'scan',
    takesInput: true,
    outputs: 2,
    handle: async (context) => {
      const { node, config, given, run, reply } = context;
      if (isTicked(config.wait)) requireWired(node, 'With wait ticked, the first output');
      if (isTicked(config.waitBefore)) {
        requireWired(node, 'With waitBefore ticked, the third output', { output: 2 });
      }
      const plan = check<Form>({ type: 'object' }, config.plan || {}, labelAt("The form's plan"));
      const form = { ...plan, ...formOf(config, ...Object.keys(METHOD_KEYS)) };
      reply(await run('scan', { given, form, outlet: pointMessages(RED, context) }));
    },
  });
}

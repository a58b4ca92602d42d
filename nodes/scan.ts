// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import { check } from '../src/core/check';
import { labelAt } from '../src/core/schema';
import type { Form } from '../src/microscope/action';
import { formOf, isTicked, requireWired } from './support/config';
import { registerNode } from './support/palette-node';
import { pointMessages } from './support/point-messages';

/** Registers `openflexure-scan`, which sends each point from output 1 and the result from 2. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'scan',
    takesInput: true,
    outputs: 2,
    handle: async (context) => {
      const { node, config, given, run, reply } = context;
      if (isTicked(config.wait)) requireWired(node, 'With wait ticked, the first output');
      const plan = check<Form>({ type: 'object' }, config.plan || {}, labelAt("The form's plan"));
      const form = { ...plan, ...formOf(config, 'measure', 'camera', 'wait', 'save', 'timeout') };
      reply(await run('scan', { given, form, outlet: pointMessages(RED, context) }));
    },
  });
}

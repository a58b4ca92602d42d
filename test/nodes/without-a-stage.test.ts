// SPDX-License-Identifier: Apache-2.0
import helper from 'node-red-node-test-helper';
import { afterEach, expect, test } from 'vitest';
import { NODE_TYPES } from '../support/examples';

// These take no message that is meant for a stage.
const OTHERS = ['stage', 'camera', 'events', 'continue'];
const NAMES = NODE_TYPES.map((type) => type.replace('openflexure-', ''));
const PAYLOADS: Record<string, unknown> = { api: { action: 'position' }, query: 'dt?' };

afterEach(() => helper.unload());

async function load(name: string) {
  const { default: register } = await import(`../../nodes/${name}.ts`);
  await helper.load(register, [
    { id: 'flow', type: 'tab' },
    { id: 'node', z: 'flow', type: `openflexure-${name}`, wires: [['results']] },
    { id: 'catcher', z: 'flow', type: 'catch', wires: [['errors']] },
    { id: 'results', z: 'flow', type: 'helper' },
    { id: 'errors', z: 'flow', type: 'helper' },
  ]);
  return helper.getNode('node');
}

const nextAt = (id: string) => new Promise((resolve) => helper.getNode(id).once('input', resolve));

test.each(NAMES.filter((name) => !OTHERS.includes(name)))(
  '%s without a stage gives Catch NOT_CONFIGURED and the original message',
  async (name) => {
    const node = await load(name);
    const msg = { topic: 'slide-3', payload: PAYLOADS[name] ?? { x: 100 } };
    const caught = nextAt('errors');
    node.receive(structuredClone(msg));
    const message = expect.stringContaining('No stage is chosen');
    expect(await caught).toMatchObject({ ...msg, error: { code: 'NOT_CONFIGURED', message } });
  },
);

test('continue needs no stage to pass a message on', async () => {
  const node = await load('continue');
  const passed = nextAt('results');
  node.receive({ payload: 7 });
  expect(await passed).toMatchObject({ payload: 7 });
});

test('events without a stage says so as it starts', async () => {
  await load('events');
  const logged = helper.log().args.map(([entry]) => entry.msg);
  expect(logged).toContainEqual(expect.stringContaining('No stage is chosen'));
});

// SPDX-License-Identifier: Apache-2.0
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { killDuringWrites } from '../support/kill-rounds';
import { type FlowNode, sink, startNodeRed } from '../support/node-red-process';

const declare = [
  { name: 'sample', type: 'string' },
  { name: 'area', type: 'number', compute: 'stepSize.x * stepSize.y' },
];

// The Change node reads the context straight after the settings node has answered.
function flow({ id = 'st', name = 'left', store = '' } = {}): FlowNode[] {
  const key = `${store && `#:(${store})::`}openflexure.${name}`;
  const rules = [{ t: 'set', p: 'mirror', pt: 'msg', to: key, tot: 'global' }];
  const node = { type: 'openflexure-settings', stage: id, wires: [['read']] };
  return [
    { id, type: 'openflexure-stage', name, port: 'simulator', store, declare },
    { ...node, id: 'set', action: 'set' },
    { ...node, id: 'get' },
    { id: 'read', type: 'change', rules, wires: [['out']] },
    { id: 'ev', type: 'openflexure-events', stage: id, kinds: ['setting'], wires: [['changes']] },
    ...['out', 'changes'].map(sink),
  ];
}

const contextStorage = {
  default: { module: 'memory' },
  file: { module: 'localfilesystem' },
  callbacks: { module: 'localfilesystem', config: { cache: false, base: 'uncached' } },
};

test('settings outlive a deploy, a crash, a renaming and an import, in every store', async () => {
  const nodeRed = await startNodeRed({ flows: flow(), settings: { contextStorage } });
  onTestFinished(() => nodeRed.stop());
  const ask = (id: string, payload?: unknown) => {
    nodeRed.send(id, { payload });
    return nodeRed.next('out');
  };
  const values = { sample: '0042', stepSize: { x: 2, y: 3, z: 1 } };
  const kept = { payload: values, mirror: { ...values, area: 6 } };

  expect(await ask('set', JSON.stringify(values))).toMatchObject(kept);
  expect((await nodeRed.take('changes', 3)).map(({ payload }) => payload)).toEqual([
    { name: 'stepSize', old: null, value: values.stepSize },
    { name: 'sample', old: null, value: '0042' },
    { name: 'area', old: null, value: 6 },
  ]);

  for (const store of ['file', 'callbacks']) {
    await nodeRed.deploy(flow({ store }));
    expect((await ask('set', { busyTimeout: store.length })).mirror.busyTimeout).toBe(store.length);
    await nodeRed.kill();
    await nodeRed.start();
    expect(await ask('get')).toMatchObject(kept);
  }

  await nodeRed.deploy(
    flow({ name: '3', store: '' }).map((node) =>
      node.id === 'read'
        ? { ...node, rules: [{ ...node.rules[0], to: 'openflexure["3"]' }] }
        : node,
    ),
  );
  expect(await ask('get')).toMatchObject(kept);
  await nodeRed.deploy(flow({ name: 'right' }));
  expect(await ask('get')).toMatchObject(kept);
  expect(existsSync(join(nodeRed.userDir, 'openflexure/right/settings.json'))).toBe(true);
  expect(existsSync(join(nodeRed.userDir, 'openflexure/left'))).toBe(false);

  await nodeRed.deploy(flow({ id: 'imported', name: 'right' }));
  expect(await ask('get')).toMatchObject(kept);
  await nodeRed.deploy(flow({ id: 'another', name: 'third' }));
  expect((await ask('get')).payload.sample).toBeNull();

  expect(readFileSync(join(nodeRed.userDir, 'flows.json'), 'utf8')).not.toContain('0042');
  expect(nodeRed.log).not.toMatch(/\[(warn|error)\] \[openflexure/);
});

test('kill -9 during writes loses no confirmed value', async () => {
  await expect(killDuringWrites(4)).resolves.toHaveProperty('confirmed');
});

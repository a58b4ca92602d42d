// SPDX-License-Identifier: Apache-2.0
import { afterAll, beforeAll, expect, test } from 'vitest';
import { at } from '../support/board-rig';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';

const node = (id: string, type: string, fields: object = {}) => ({
  ...{ id, type: `openflexure-${type}`, stage: 'st', wires: [['out']] },
  ...fields,
});

const flows = [
  { id: 'st', type: 'openflexure-stage', port: 'simulator?speed=20' },
  node('where', 'position'),
  node('stop', 'control', { command: 'stop', wires: [[]] }),
  node('stored', 'move', { input: 'jog', inputType: 'flow' }),
  {
    ...{ id: 'both', type: 'function', outputs: 2, wires: [['stored'], ['stop']] },
    func: "flow.set('jog', { x: 50 }, () => node.send([{}, {}]));",
  },
  node('remote', 'api', { input: 'command', inputType: 'flow' }),
  {
    ...{ id: 'commanded', type: 'function', outputs: 2, wires: [['remote'], ['stop']] },
    func: "flow.set('command', { action: 'move', input: { y: 5 } }, () => node.send([{}, {}]));",
  },
  node('locker', 'lock'),
  node('status', 'control', { command: 'status' }),
  node('cramped', 'control', { command: 'stop', output: 'payload.status' }),
  node('misnamed', 'control', { output: 'a..b' }),
  node('api', 'api', { path: '/other', output: 'payload.reply' }),
  {
    id: 'errors',
    type: 'catch',
    wires: [['out']],
    scope: ['stored', 'cramped', 'misnamed', 'api'],
  },
  sink('out'),
];

let nodeRed: NodeRedProcess;
beforeAll(async () => {
  const contextStorage = { default: { module: 'localfilesystem', config: { cache: false } } };
  nodeRed = await startNodeRed({ flows, settings: { contextStorage } });
});
afterAll(() => nodeRed.stop());

function ask(id: string, msg: object = {}) {
  nodeRed.send(id, msg);
  return nodeRed.next('out');
}

test('a stop ends a move whose input is still being read from a context store', async () => {
  await ask('where');

  expect(await ask('both')).toMatchObject({ error: { code: 'STOPPED' } });
  expect((await ask('where')).payload).toEqual(at(0));
  expect((await ask('stored')).payload).toEqual(at(50));
});

test('so it does a command', async () => {
  expect((await ask('commanded')).payload.status).toBe('cancelled');
  expect((await ask('where')).payload.y).toBe(0);
});

test.each([
  ['cramped', 1_700_000_000_000],
  ['misnamed', 'stop'],
  ['api', 'stop'],
])('the %s output of a stop is reported, but does not prevent it', async (id, payload) => {
  await ask('locker');

  expect(await ask(id, { payload })).toMatchObject({ error: { code: 'INVALID_INPUT' } });
  expect((await ask('status')).payload.state).toBe('idle');
});

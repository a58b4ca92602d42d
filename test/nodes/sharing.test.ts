// SPDX-License-Identifier: Apache-2.0
import { afterAll, beforeAll, expect, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { Simulator } from '../../src/simulator/simulator';
import { at } from '../support/board-rig';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { serveTcp } from '../support/pty';

const node = (id: string, type: string, fields: object = {}) => ({
  ...{ id, type: `openflexure-${type}`, stage: 'st', wires: [['out']] },
  ...fields,
});

const board = new Simulator({
  clock: fasterClock(20),
  firmware: 'v0.4',
  endstops: { min: true, minAt: at(-300, -300, -300) },
  commands: { 'say ': (line) => line, quiet: () => undefined },
});
let server: Awaited<ReturnType<typeof serveTcp>>;
let nodeRed: NodeRedProcess;

function makeFlows(holder: object = {}) {
  const nodes = [
    node('mover', 'move'),
    node('ctl', 'control'),
    node('homer', 'home', { axes: ['x'] }),
    node('sayer', 'query', { command: 'say {{text}}' }),
    node('asker', 'query', { reply: '%d', timeout: 0.1 }),
    node('setter', 'settings', { action: 'set' }),
    node('holder', 'lock', { wires: [['held']], ...holder }),
    node('hasty', 'lock', { timeout: 0.05, wires: [['ignored']] }),
    node('unwired', 'lock', { wires: [[]] }),
    node('outer', 'lock', { wires: [['inner']] }),
    node('inner', 'lock', { wires: [['step', 'first']] }),
    node('step', 'move', { useForm: true, moveZ: 200, wires: [['ignored']] }),
    node('first', 'continue', { wires: [['between', 'second']] }),
    node('second', 'continue'),
    node('scanner', 'scan', { wait: true, wires: [['spoil'], ['out']] }),
    node('stageless', 'position', { stage: '' }),
    node('unplugged', 'position', { stage: 'gone' }),
    node('unwritable', 'move', { stage: 'diskless' }),
    node('news', 'events', { kinds: ['setting'], wires: [['heard']] }),
  ];
  const rules = [{ t: 'set', p: 'error', pt: 'msg', to: 'no cells', tot: 'str' }];
  return [
    { id: 'st', type: 'openflexure-stage', port: server.address },
    { id: 'gone', type: 'openflexure-stage', name: 'away', port: `${__filename}-missing` },
    {
      id: 'diskless',
      type: 'openflexure-stage',
      name: 'no disk',
      port: 'simulator',
      dataDir: 'settings.js/data',
    },
    ...nodes,
    { id: 'spoil', type: 'change', rules, wires: [['quietly']] },
    node('quietly', 'continue', { wires: [['ignored']] }),
    { id: 'errors', type: 'catch', wires: [['caught']] },
    { id: 'ends', type: 'complete', scope: nodes.map(({ id }) => id), wires: [['completed']] },
    ...['out', 'caught', 'completed', 'held', 'between', 'heard', 'ignored'].map(sink),
  ];
}

beforeAll(async () => {
  server = await serveTcp(board);
  nodeRed = await startNodeRed({ flows: makeFlows() });
});
afterAll(async () => {
  await nodeRed.stop();
  await server.close();
});

function ask(id: string, msg: object, from = 'out') {
  nodeRed.send(id, msg);
  return nodeRed.next(from);
}

async function expectCaught(code: string, id: string, payload: unknown) {
  const msg = await ask(id, { payload, topic: code }, 'caught');
  expect(msg).toMatchObject({ payload, topic: code, error: { code, source: { id } } });
  await ask('ctl', { payload: 'status' });
  expect(nodeRed.unread('caught')).toEqual([]);
  expect(nodeRed.unread('completed').map(({ _msgid }) => _msgid)).not.toContain(msg._msgid);
}

test('each continue waits for its branch, and takes off the innermost token', async () => {
  const msg = await ask('outer', { payload: 'mine' });
  expect(board.count).toEqual(at(0, 0, 200));
  expect(msg).toEqual({ _msgid: expect.any(String), payload: 'mine' });
  expect((await nodeRed.next('between'))._openflexure).toHaveLength(1);
  expect(await nodeRed.take('completed', 5)).toHaveLength(5);
  expect(await ask('second', { payload: 1 })).toMatchObject({ payload: 1 });
});

test('a query fills its command in, unescaped', async () => {
  expect((await ask('sayer', { text: 'a/b & <c>' })).payload).toBe('say a/b & <c>');
});

test('events of the chosen kind come with their topic', async () => {
  nodeRed.unread('heard').length = 0;
  await ask('setter', { payload: { busyTimeout: 99 } });
  await ask('mover', { payload: { z: 1 } });
  const event = { topic: 'setting', payload: { name: 'busyTimeout', value: 99 } };
  expect(nodeRed.unread('heard')).toMatchObject([event]);
});

test.each([
  ['INVALID_INPUT', 'mover', { w: 1 }],
  ['READ_ONLY', 'setter', { firmware: 'v9' }],
  ['NOT_CONFIGURED', 'stageless', 1],
  ['NOT_CONFIGURED', 'unwired', 1],
  ['NOT_SUPPORTED', 'homer', { direction: 'max' }],
  ['NOT_CALIBRATED', 'mover', { x: 1, units: 'um' }],
  ['NOT_CONNECTED', 'unplugged', 1],
  ['TIMEOUT', 'asker', 'quiet'],
  ['TIMEOUT', 'hasty', 1],
  ['BAD_REPLY', 'asker', 'say what'],
  ['STORAGE', 'unwritable', { x: 1 }],
  ['OUT_OF_LIMITS', 'mover', { x: 500_000 }],
  ['POINT_FAILED', 'scanner', { z: [0], onError: 'fail' }],
])('%s from %s reaches Catch with its message, and not Complete', expectCaught);

test('so do ENDSTOP and POSITION_LOST, until the axis is homed', async () => {
  await expectCaught('ENDSTOP', 'mover', { x: -900 });
  await expectCaught('POSITION_LOST', 'mover', { x: 5, mode: 'absolute' });
  expect((await ask('homer', { payload: Date.now() })).payload).toMatchObject({ x: 3500 });
  expect((await ask('mover', { payload: { x: 50, mode: 'absolute' } })).payload.x).toBe(50);
});

test('so do BUSY and STOPPED, and a lock that is edited lets go of the stage', async () => {
  const { _openflexure } = await ask('holder', {}, 'held');
  await expectCaught('BUSY', 'mover', { x: 1, whenBusy: 'refuse' });
  nodeRed.send('mover', { payload: { x: 10 } });
  await nodeRed.deploy(makeFlows({ name: 'edited' }), 'nodes');
  expect((await nodeRed.next('out')).payload.x).toBe(60);
  expect((await nodeRed.next('caught')).error).toMatchObject({ code: 'STOPPED' });
  const late = await ask('mover', { payload: { x: 1 }, _openflexure }, 'caught');
  expect(late.error.code).toBe('STOPPED');
});

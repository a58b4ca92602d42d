// SPDX-License-Identifier: Apache-2.0
import { afterAll, beforeAll, expect, test } from 'vitest';
import { at } from '../support/board-rig';
import {
  type FlowNode,
  type NodeRedProcess,
  sink,
  startNodeRed,
} from '../support/node-red-process';

const node = (id: string, type: string, fields: object = {}): FlowNode => ({
  ...{ id, type: `openflexure-${type}`, stage: 'st', wires: [['out']] },
  ...fields,
});
const line = { x: { count: 3, step: 10 } };

const flows = [
  { id: 'st', type: 'openflexure-stage', port: 'simulator?speed=20' },
  node('plain', 'move'),
  node('first', 'move', { useForm: true, moveX: '10', mode: 'absolute', wires: [['second']] }),
  node('second', 'move', { useForm: true, moveY: '${RISE}', mode: 'absolute', wires: [['third']] }),
  node('third', 'scan', { plan: line, output: 'found', wires: [[], ['out']] }),
  node('nested', 'move', { name: 'Go up', input: 'job.to', output: 'job.at', mode: 'absolute' }),
  node('formula', 'move', { input: '{"z": n * 2}', inputType: 'jsonata', mode: 'absolute' }),
  node('variable', 'move', { input: 'RISE', inputType: 'env', axis: 'x', mode: 'absolute' }),
  node('unset', 'scan', { input: 'plan', inputType: 'flow', plan: line, wires: [[], ['out']] }),
  node('sensor', 'light-sensor', { samples: '2' }),
  node('hurried', 'scan', { wires: [['sensor'], ['result']] }),
  node('outer', 'scan', { wait: true, wires: [['inner'], ['result']] }),
  node('inner', 'scan', { useForm: true, plan: { z: [0, 1] }, wires: [['joiner'], []] }),
  { id: 'joiner', type: 'join', mode: 'auto', wires: [['next']] },
  { id: 'next', type: 'openflexure-continue', wires: [['rows']] },
  { id: 'rows', type: 'join', mode: 'auto', wires: [['out']] },
  node('early', 'scan', { wait: true, wires: [['nudge'], ['result']] }),
  node('nudge', 'move', { useForm: true, moveZ: 1, output: 'at', wires: [['measure']] }),
  node('measure', 'light-sensor', { wires: [['next']] }),
  node('where', 'position'),
  node('again', 'scan', { measure: 'light', output: 'found', wires: [['rows'], ['result']] }),
  node('misspelt', 'move', { useForm: '${NOT_SET}', moveX: 1 }),
  node('orphan', 'move', { stage: 'gone' }),
  node('clear', 'settings', { action: 'set', setting: 'limits', value: null, useForm: true }),
  node('inside', 'move', { output: 'payload.at' }),
  node('locker', 'lock', { wires: [[]] }),
  { id: 'unlock', type: 'openflexure-continue', wires: [['out']] },
  { id: 'errors', type: 'catch', wires: [['caught']] },
  ...['out', 'result', 'caught'].map(sink),
];

let nodeRed: NodeRedProcess;
beforeAll(async () => {
  nodeRed = await startNodeRed({ flows, env: { RISE: '25' } });
});
afterAll(() => nodeRed.stop());

function ask(id: string, msg: object, from = 'out') {
  nodeRed.send(id, msg);
  return nodeRed.next(from);
}

test('a node with only a stage reads and writes the payload, and leaves the rest', async () => {
  const msg = await ask('plain', { payload: [1, 2, 3], topic: 't', parts: { id: 1 } });
  expect(msg).toEqual({
    _msgid: expect.any(String),
    payload: at(1, 2, 3),
    topic: 't',
    parts: { id: 1 },
  });
});

test('steps chain from a timestamp, each by its own form', async () => {
  const { payload, found } = await ask('first', { payload: Date.now() });
  expect(payload).toMatchObject({ x: 10, y: 25 });
  expect(found.points.map(({ position }: any) => position.x)).toEqual([10, 20, 30]);
});

test('the input and the output can be elsewhere', async () => {
  expect(await ask('nested', { payload: 'kept', job: { to: [4, 5, 6] } })).toMatchObject({
    payload: 'kept',
    job: { at: at(4, 5, 6) },
  });
  expect((await ask('formula', { n: 4 })).payload).toEqual(at(4, 5, 8));
  expect((await ask('variable', {})).payload).toEqual(at(25, 5, 8));
});

test('an error names the node, the value and where it came from', async () => {
  const { error, job } = await ask('nested', { job: { to: { x: 0.5 } } }, 'caught');
  expect(error).toMatchObject({ code: 'INVALID_INPUT', source: { id: 'nested' } });
  expect(error.message).toContain('Go up: msg.job.to.x is 0.5');
  expect(job).toEqual({ to: { x: 0.5 } });
  await nodeRed.waitForStatus('nested', /INVALID_INPUT/);
});

test('a variable that is not set does not pass for a trigger', async () => {
  expect((await ask('unset', {}, 'caught')).error.message).toContain('flow.plan');
});

test('a reading comes with its gain, integration time and saturation', async () => {
  expect(await ask('sensor', {})).toMatchObject({
    payload: expect.any(Number),
    light: { gain: 25, integrationTime: 0.1, saturated: false, samples: 2 },
  });
});

test('a reading of a point that the stage has left is refused', async () => {
  await ask('hurried', { payload: { x: [0] }, error: {}, rc: { code: 1 } }, 'result');
  const { error, rc } = await nodeRed.next('caught');
  expect([error.message, rc]).toEqual([expect.stringContaining('Tick wait'), undefined]);
});

test('nested scans join into nested lists', async () => {
  await ask('plain', { payload: { x: 0, y: 0, z: 0, mode: 'absolute' } });
  const rows = [
    [at(0), at(0, 0, 1)],
    [at(7), at(7, 0, 1)],
  ];
  const { payload, _openflexure } = await ask('outer', { payload: { x: [0, 7] } });
  expect([payload, _openflexure]).toEqual([rows, undefined]);
  expect((await nodeRed.next('result')).payload.points.map(({ value }: any) => value)).toEqual(
    rows,
  );
});

test('a scan that ends early releases Join, and that message moves nothing', async () => {
  const { payload: before } = await ask('where', {});
  const { payload } = await ask('early', { payload: { ...line, until: { above: -1 } } });
  expect(payload).toEqual([(await nodeRed.next('result')).payload.best.value]);
  expect((await ask('where', {})).payload).toEqual(before);
  expect(nodeRed.unread('caught')).toEqual([]);
});

test('an output that the message has no room for is refused before the move', async () => {
  const { payload: before } = await ask('where', {});
  const { error } = await ask('inside', { payload: '{"x": 5}' }, 'caught');
  expect(error.code).toBe('INVALID_INPUT');
  expect(error.message).toContain('msg.payload.at, since payload is');
  expect((await ask('where', {})).payload).toEqual(before);
  expect((await ask('inside', { payload: { x: 5 } })).payload.at.x).toBe(before.x + 5);
});

test('a wire counts once it is deployed, though the node is not restarted', async () => {
  expect((await ask('locker', {}, 'caught')).error.code).toBe('NOT_CONFIGURED');
  const wired = flows.map((it) => (it.id === 'locker' ? { ...it, wires: [['unlock']] } : it));
  await nodeRed.deploy(wired, 'nodes');
  expect((await ask('locker', { payload: 'through' })).payload).toBe('through');
});

test("what the trigger has in the output's place is not joined as a point", async () => {
  const { found } = await ask('again', { payload: { ...line, until: { above: -1 } }, found: 0 });
  expect(found).toEqual([(await nodeRed.next('result')).found.best.value]);
});

test.each([
  ['misspelt', 'useForm is "${NOT_SET}"'],
  ['orphan', 'The stage "gone" is disabled or missing'],
])('the %s node says what is wrong with it', async (id, text) => {
  expect((await ask(id, { payload: { x: 500 } }, 'caught')).error.message).toContain(text);
});

test('a form can set a setting to null', async () => {
  expect((await ask('clear', {})).payload).toEqual({});
});

// SPDX-License-Identifier: Apache-2.0
// A heap of 256 MB is what Node-RED gets on a small Raspberry Pi.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';

let nodeRed: NodeRedProcess;

beforeAll(async () => {
  const node = (id: string, type: string, wires: string[][], fields = {}) => ({
    id,
    type: `openflexure-${type}`,
    stage: 'st',
    wires,
    ...fields,
  });
  const func = "msg.payload = { counts: Buffer.alloc(1e5, 'x').toString() }; return msg;";
  nodeRed = await startNodeRed({
    env: { NODE_OPTIONS: '--max-old-space-size=256' },
    flows: [
      { id: 'st', type: 'openflexure-stage', port: 'simulator?speed=100' },
      node('commands', 'api', [['out']]),
      node('mover', 'move', [['out']]),
      node('scanner', 'scan', [[], ['out']]),
      node('waiting', 'scan', [['spectrum'], ['out']], { wait: true }),
      { id: 'spectrum', type: 'function', func, outputs: 1, wires: [['back']] },
      node('back', 'continue', []),
      { id: 'errors', type: 'catch', wires: [['forget']] },
      {
        id: 'forget',
        type: 'change',
        rules: [{ t: 'delete', p: 'payload', pt: 'msg' }],
        wires: [['out']],
      },
      sink('out'),
    ],
  });
});
afterAll(() => nodeRed.stop());

async function ask(id: string, payload: unknown) {
  nodeRed.send(id, { payload });
  const msg = await nodeRed.next('out');
  return msg.error ?? msg.payload;
}

const listOf = (count: number, item: string) => `[${`${item},`.repeat(count - 1)}${item}]`;

test('a command of 32 MB is refused', async () => {
  const command = `{"id": "big", "action": "scan", "input": ${listOf(4e6, '[1,2,3]')}}`;
  expect(await ask('commands', Buffer.from(command))).toMatchObject({
    id: 'big',
    error: { code: 'INVALID_INPUT', message: expect.stringContaining('over 1 MB') },
  });
});

test.each([
  ['scanner', '2.5 million points', () => listOf(2.5e6, '[1,2,3]'), 'more than 1,100,000'],
  ['mover', 'the same', () => listOf(2.5e6, '[1,2,3]'), 'more than 1,100,000'],
  ['scanner', '20 million offsets', () => `{"x": ${listOf(2e7, '1')}}`, 'more than 5,000,000'],
  ['scanner', '2 million offsets', () => `{"x": ${listOf(2e6, '1')}}`, 'at most 1000000'],
  ['scanner', '65 MB', () => ' '.repeat(65e6), '64 MB at most'],
])('the %s refuses %s', async (id, _, text, cure) => {
  expect(await ask(id, Buffer.from(text()))).toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringContaining(cure),
  });
});

test('a list that could be saved but never resumed in this heap is refused', async () => {
  expect(await ask('scanner', Buffer.from(listOf(5e5, '[1,2]')))).toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringContaining('--max-old-space-size=400'),
  });
});

test('a scan whose flow gives 100 kB a point runs to its end', async () => {
  const result = await ask('waiting', { x: Array(3000).fill(0), save: false });
  expect(result).toMatchObject({ status: 'completed', count: 3000, failed: 0, truncated: true });
});

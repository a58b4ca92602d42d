// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { Simulator } from '../../src/simulator/simulator';
import { findProgram } from '../support/available';
import { sink, startNodeRed } from '../support/node-red-process';
import { servePty } from '../support/pty';

const light = ({ x, y, z }: { x: number; y: number; z: number }) => 1000 + x + y * 10 + z * 100;

test.skipIf(!findProgram('socat'))('a scan runs in Node-RED over a serial device', async () => {
  const board = new Simulator({ clock: fasterClock(20), firmware: 'v0.4', light });
  const pty = await servePty(board);
  onTestFinished(() => pty.close());
  const nodeRed = await startNodeRed({
    flows: [
      { id: 'st', type: 'openflexure-stage', port: pty.path },
      { id: 'set', type: 'openflexure-settings', stage: 'st', action: 'set', wires: [['ready']] },
      {
        ...{ id: 'sc', type: 'openflexure-scan', stage: 'st', measure: 'light' },
        wires: [['points', 'joiner'], ['result']],
      },
      { id: 'joiner', type: 'join', mode: 'auto', wires: [['list']] },
      ...['ready', 'points', 'list', 'result'].map(sink),
    ],
  });
  onTestFinished(() => nodeRed.stop());

  nodeRed.send('set', { payload: { backlash: 100 } });
  await nodeRed.next('ready');
  const plan = { x: { count: 3, step: 1 }, y: { count: 2, step: 1 }, z: [0, 1] };
  nodeRed.send('sc', { payload: JSON.stringify(plan), topic: 'slide' });

  const values = [1000, 1100, 1001, 1101, 1002, 1102, 1012, 1112, 1011, 1111, 1010, 1110];
  const points = await nodeRed.take('points', 12);
  expect(points.map(({ payload }) => payload)).toEqual(values);
  expect(points.map(({ position }) => light(position))).toEqual(values);
  expect(points[7]).toMatchObject({
    topic: 'slide',
    scan: { index: 7, total: 12, round: 0, site: 0, column: 2, row: 1, slice: 1 },
    parts: { index: 7, count: 12, type: 'array' },
  });
  expect((await nodeRed.next('list')).payload).toEqual(values);

  const { payload: result } = await nodeRed.next('result');
  expect(result).toMatchObject({ status: 'completed', count: 12, best: { value: 1112 } });
  expect(board.count).toEqual({ x: 0, y: 0, z: 0 });
  expect(result.folder).toContain(join(nodeRed.userDir, 'openflexure', 'stage'));
  const [header, ...rows] = readFileSync(join(result.folder, 'points.csv'), 'utf8')
    .trim()
    .split('\n');
  expect(header).toMatch(/^index,x,y,z,time,value,/);
  expect(rows.map((row) => Number(row.split(',')[5]))).toEqual(values);
  const saved = JSON.parse(readFileSync(join(result.folder, 'scan.json'), 'utf8'));
  expect(saved).toMatchObject({ version: 1, status: 'completed', plan, firmware: board.banner });
  expect(readFileSync(join(result.folder, 'report.html'), 'utf8')).toContain('<svg');
});

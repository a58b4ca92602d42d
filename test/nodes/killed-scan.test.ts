// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { findProgram } from '../support/available';
import { at } from '../support/board-rig';
import { FaultySimulator } from '../support/faulty-simulator';
import { sink, startNodeRed } from '../support/node-red-process';
import { servePty } from '../support/pty';

const light = ({ x, y }: { x: number; y: number }) => x / 10 + y * 10;
const START = at(100, 20, -30);

test.skipIf(!findProgram('socat'))('a scan of 750 points that is killed five times', async () => {
  const board = new FaultySimulator({
    clock: fasterClock(50),
    count: START,
    mechanics: { slack: 0 },
    light,
  });
  const pty = await servePty(board);
  onTestFinished(() => pty.close());
  const nodeRed = await startNodeRed({
    flows: [
      { id: 'st', type: 'openflexure-stage', port: pty.path },
      {
        id: 'sc',
        type: 'openflexure-scan',
        stage: 'st',
        measure: 'light',
        wires: [['points'], ['end']],
      },
      { id: 'errors', type: 'catch', wires: [['end']] },
      ...['points', 'end'].map(sink),
    ],
  });
  onTestFinished(() => nodeRed.stop());

  // In a move whose end it never sees. In the instant of sending one, the trust would be lost.
  const killAtMove = (count: number) =>
    new Promise<void>((resolve) => {
      let left = count;
      const stop = board.onLine((line) => {
        if (!line.startsWith('mr') || --left > 0) return;
        stop();
        board.faults.mute();
        const killed = delay(250).then(() => nodeRed.kill());
        resolve(killed.then(() => board.faults.unmute()));
      });
    });

  let payload: object = { x: { count: 30, step: 10 }, y: { count: 25, step: 10 } };
  for (const moves of [97, 3, 211, 140, 160]) {
    const killed = killAtMove(moves);
    nodeRed.send('sc', { payload });
    await killed;
    await nodeRed.start();
    payload = { resume: 'last' };
  }
  nodeRed.send('sc', { payload });

  const { payload: result, error } = await nodeRed.next('end');
  expect(error).toBeUndefined();
  expect(result).toMatchObject({ status: 'completed', count: 750 });
  const lines = readFileSync(join(result.folder, 'points.csv'), 'utf8').trim().split('\n');
  const rows = lines.slice(1).map((row) => row.split(',').map(Number));
  expect(rows.map(([index]) => index)).toEqual([...Array(750).keys()]);
  expect(new Set(rows.map(([, x, y]) => `${x} ${y}`)).size).toBe(750);
  expect(rows.filter(([, x = 0, y = 0, , , value]) => value !== light({ x, y }))).toEqual([]);
  expect(board.mechanics.motor).toEqual(START);
  const reported = nodeRed.unread('points').map(({ scan }) => scan.index);
  expect(new Set(reported).size).toBe(reported.length);
});

// SPDX-License-Identifier: Apache-2.0
// Times `stop` in a 20 s move, from its message to still motors, in Node-RED over a pty.
// Build first.
import { setTimeout as delay } from 'node:timers/promises';
import { realClock } from '../src/core/clock';
import { type Family, Simulator } from '../src/simulator/simulator';
import { sink, startNodeRed } from '../test/support/node-red-process';
import { servePty } from '../test/support/pty';
import { median } from './support/figures';

const TARGET_MS: [Family, number][] = [
  ['v1.0.4', 150],
  ['v1.0-beta', 150],
  ['v0.5.1', 1300],
];
const STOPS = 12;
const STEPS = 20_000;
const AFTERMATH_MS = 300;

async function measure(firmware: Family): Promise<{ halted: number; answered: number }[]> {
  const board = new Simulator({ clock: realClock, firmware });
  const pty = await servePty(board);
  const nodeRed = await startNodeRed({
    flows: [
      { id: 'st', type: 'openflexure-stage', port: pty.path },
      { id: 'mover', type: 'openflexure-move', stage: 'st' },
      { id: 'halt', type: 'openflexure-control', stage: 'st', command: 'stop', wires: [['out']] },
      sink('out'),
    ],
  });
  const times = [];
  try {
    for (let stop = 0; stop < STOPS; stop++) {
      const begun = new Promise((go) => board.onLine((line) => line.startsWith('mr') && go(line)));
      nodeRed.send('mover', { payload: { x: stop % 2 ? -STEPS : STEPS } });
      await begun;
      // The first is the worst case for old firmware: just after a piece has begun.
      await delay(1 + 97 * stop);
      const sentAt = realClock.now();
      let [halted, x] = [0, board.mechanics.motor.x];
      const watching = setInterval(() => {
        if (x !== board.mechanics.motor.x) halted = realClock.now() - sentAt;
        x = board.mechanics.motor.x;
      }, 1);
      nodeRed.send('halt');
      const { payload: status } = await nodeRed.next('out');
      const answered = realClock.now() - sentAt;
      await delay(AFTERMATH_MS);
      clearInterval(watching);
      const { motor } = board.mechanics;
      if (status.position.x !== motor.x) throw new Error('The stage moved after the answer');
      times.push({ halted, answered });
    }
  } finally {
    await nodeRed.stop();
    await pty.close();
  }
  return times;
}

function summary(times: number[]): string {
  return `${Math.round(median(times))} ms (slowest ${Math.round(Math.max(...times))})`;
}

async function main(): Promise<void> {
  for (const [firmware, target] of TARGET_MS) {
    const times = await measure(firmware);
    const halts = times.map(({ halted }) => halted);
    const answers = times.map(({ answered }) => answered);
    console.log(
      `${firmware}: still after a median of ${summary(halts)}, answered after ` +
        `${summary(answers)}; ${STOPS} stops, target ${target} ms`,
    );
    if (Math.max(...halts) > target) process.exitCode = 1;
  }
}

void main();

// SPDX-License-Identifier: Apache-2.0
// Times the longest pause of a real Node-RED's event loop during each camera procedure.
//   npm run build && npx tsx bench/calibration-stall.ts
import { sink, startNodeRed } from '../test/support/node-red-process';

const LONGEST_PAUSE_MS = 100;
const STEPS = [
  { id: 'idle', type: 'delay', pauseType: 'delay', timeout: '5', timeoutUnits: 'seconds' },
  { id: 'picture', type: 'openflexure-capture' },
  { id: 'focus', type: 'openflexure-autofocus' },
  { id: 'mapping', type: 'openflexure-camera-mapping' },
  { id: 'range', type: 'openflexure-range-of-motion' },
  { id: 'recentre', type: 'openflexure-range-of-motion', mode: 'recentre' },
];
const METER = {
  id: 'meter',
  type: 'function',
  outputs: 1,
  libs: [{ var: 'hooks', module: 'perf_hooks' }],
  initialize: `const delay = hooks.monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    context.set('delay', delay);`,
  func: `const delay = context.get('delay');
    const pauses = { longest: delay.max / 1e6, p99: delay.percentile(99) / 1e6 };
    delay.reset();
    return { pauses, error: msg.error };`,
  wires: [['out']],
};

async function main() {
  const red = await startNodeRed({
    flows: [
      { id: 'st', type: 'openflexure-stage', port: 'simulator?speed=1000' },
      { id: 'cam', type: 'openflexure-camera', stage: 'st' },
      ...STEPS.map((step) => ({ ...step, stage: 'st', wires: [['meter']] })),
      { id: 'errors', type: 'catch', wires: [['meter']] },
      METER,
      sink('out'),
    ],
  });
  try {
    red.send('idle');
    await red.next('out');
    for (const { id } of STEPS) {
      red.send(id);
      if (id === 'range') await red.waitForStatus(id, /x- at/);
      const { pauses, error } = await red.next('out');
      if (error) throw new Error(error.message);
      console.log(
        `${id}: longest ${pauses.longest.toFixed(0)} ms, p99 ${pauses.p99.toFixed(1)} ms`,
      );
      if (pauses.longest >= LONGEST_PAUSE_MS) process.exitCode = 1;
    }
  } finally {
    await red.stop();
  }
}

void main();

// SPDX-License-Identifier: Apache-2.0
// Times the longest pause of a real Node-RED's event loop during each camera procedure.
//   npm run build && npx tsx bench/calibration-stall.ts
import { sink, startNodeRed } from '../test/support/node-red-process';

const MAX_PAUSE_MS = 100;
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
  libs: [{ var: 'fs', module: 'fs' }],
  // On a busy machine most of a pause is spent waiting for a core, which Linux can tell apart.
  initialize: `const STATS = '/proc/thread-self/schedstat';
    const queued = () =>
      fs.existsSync(STATS) ? fs.readFileSync(STATS, 'utf8').split(' ')[1] / 1e6 : 0;
    const pauses = { longest: 0, own: 0 };
    let last = { at: Date.now(), queued: queued() };
    setInterval(() => {
      const now = { at: Date.now(), queued: queued() };
      pauses.longest = Math.max(pauses.longest, now.at - last.at);
      pauses.own = Math.max(pauses.own, now.at - last.at - (now.queued - last.queued));
      last = now;
    }, 2);
    context.set('pauses', pauses);`,
  func: `const pauses = { ...context.get('pauses') };
    Object.assign(context.get('pauses'), { longest: 0, own: 0 });
    return { pauses, error: msg.error };`,
  wires: [['out']],
};

async function main(): Promise<void> {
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
        `${id}: ${pauses.longest} ms, or ${pauses.own.toFixed(0)} ms less waits for a core`,
      );
      if (pauses.own >= MAX_PAUSE_MS) process.exitCode = 1;
    }
  } finally {
    await red.stop();
  }
}

void main();

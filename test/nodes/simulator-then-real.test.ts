// SPDX-License-Identifier: Apache-2.0
import { expect, onTestFinished, test } from 'vitest';
import { realClock } from '../../src/core/clock';
import { Simulator } from '../../src/simulator/simulator';
import { sink, startNodeRed } from '../support/node-red-process';
import { serveTcp } from '../support/pty';

const flow = (port: string) => [
  { id: 'st', type: 'openflexure-stage', port },
  { id: 'set', type: 'openflexure-settings', stage: 'st', action: 'set', wires: [['out']] },
  { id: 'get', type: 'openflexure-settings', stage: 'st', wires: [['out']] },
  sink('out'),
];

test("the simulator's calibration never guards a real stage, nor spoils that of one", async () => {
  const real = await serveTcp(new Simulator({ clock: realClock }));
  onTestFinished(() => real.close());
  const nodeRed = await startNodeRed({ flows: flow('simulator') });
  onTestFinished(() => nodeRed.stop());
  const ask = async (id: string, payload?: object) => {
    nodeRed.send(id, { payload });
    return (await nodeRed.next('out')).payload;
  };
  const span = { min: -60_000, max: 60_000, range: 120_000 };
  await ask('get');
  await ask('set', {
    rangeOfMotion: { x: span, y: span },
    limits: { x: [-59_000, 59_000] },
    busyTimeout: 5,
  });

  await nodeRed.deploy(flow(real.address));
  expect(await ask('get')).toEqual(
    expect.objectContaining({ limits: {}, rangeOfMotion: null, busyTimeout: 5 }),
  );
  await nodeRed.waitForLog(/calibrated on the simulator/);
  await ask('set', { limits: { x: [-1, 1] } });

  await nodeRed.deploy(flow('simulator'));
  expect((await ask('get')).limits).toEqual({ x: [-1, 1] });
  await ask('set', { limits: { x: [-9, 9] } });
  await nodeRed.deploy(flow(real.address));
  expect((await ask('get')).limits).toEqual({ x: [-1, 1] });
});

// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { SimulatedCamera } from '../../src/simulator/optics/simulated-camera';
import { focusAt } from '../../src/simulator/optics/truth';
import { serveOnTcp } from '../../src/simulator/serve/tcp';
import { Simulator } from '../../src/simulator/simulator';
import { smallMicroscope } from '../calibration/small-microscope';
import { imageOf } from '../support/images';
import { serveOnLoopback } from '../support/loopback';
import {
  type FlowNode,
  type NodeRedProcess,
  sink,
  startNodeRed,
} from '../support/node-red-process';

let red: NodeRedProcess;
beforeAll(async () => {
  red = await startNodeRed();
});
afterAll(() => red.stop());

/** A small microscope in this process, behind a TCP port and a snapshot address. */
async function serveMicroscope() {
  const { optics, mechanics } = smallMicroscope(3);
  const clock = fasterClock(1000);
  const board = new Simulator({ clock, mechanics });
  const sample = () => board.mechanics.sample;
  const camera = new SimulatedCamera({
    optics,
    clock,
    sample,
    lamp: () => board.lampLevel,
    inThread: true,
  });
  const port = await serveOnTcp(board.open);
  const web = await serveOnLoopback((_, response) => {
    void camera.frame().then(({ bytes }) => response.end(bytes));
  });
  onTestFinished(async () => {
    await red.deploy([]);
    await Promise.all([port.close(), web.close()]);
  });
  return { port: port.address, url: web.url, mechanics: board.mechanics };
}

test('the example calibrates a microscope from start to finish', { timeout: 600_000 }, async () => {
  const { port, url, mechanics } = await serveMicroscope();
  const example = JSON.parse(readFileSync('examples/11 calibrate a microscope.json', 'utf8'));
  const id = (name: string) => `openflexure-calibrate-${name}`;
  const changes = { [id('stage')]: { port }, [id('camera')]: { source: 'snapshot', url, lag: 0 } };
  const settings = { type: 'openflexure-settings', z: id('tab'), stage: id('stage'), x: 0, y: 0 };
  await red.deploy([
    ...example.map((node: FlowNode) => ({ ...node, ...changes[node.id] })),
    { ...settings, id: 'set', action: 'set', wires: [[id('start')]] },
    { ...settings, id: 'get', wires: [[id('ends')]] },
  ]);

  red.send('set', { payload: { settleTime: 0 } });

  const { payload: mapping } = await red.next(id('mapping'));
  const { payload: found } = await red.next(id('ends'));
  for (const axis of ['x', 'y'] as const) {
    const { min, max } = mechanics.options.ends[axis]!;
    expect(Math.abs(found[axis].min - min!.at)).toBeLessThan(0.05 * found.field[axis]);
    expect(Math.abs(found[axis].max - max!.at)).toBeLessThan(0.05 * found.field[axis]);
  }
  red.send('get');
  expect((await red.next(id('ends'))).payload).toMatchObject({
    cameraMapping: mapping,
    limits: found.limits,
  });
  red.send(id('picture-button'));
  const picture = await red.next(id('picture'));
  expect(Buffer.from(picture.payload).toString('hex', 0, 2)).toBe('ffd8');
  expect(picture.position).toMatchObject({ x: 0, y: 0 });
  expect(red.unread(id('error'))).toEqual([]);
});

test('the simulated camera follows the simulated stage', async () => {
  await red.deploy([
    { id: 'st', type: 'openflexure-stage', port: 'simulator?speed=1000' },
    { id: 'cam', type: 'openflexure-camera', stage: 'st' },
    { id: 'focus', type: 'openflexure-autofocus', stage: 'st', range: 400, wires: [['out']] },
    sink('out'),
  ]);

  red.send('focus', { payload: Date.now() });

  const { position } = (await red.next('out')).payload;
  expect(Math.abs(position.z - focusAt(DEFAULT_OPTICS, 0, 0))).toBeLessThanOrEqual(8);
});

test('cameras come and go with a deploy, and a wrong field reaches Catch', async () => {
  const image = imageOf(80);
  const asked: unknown[] = [];
  const server = await serveOnLoopback((request, response) => {
    asked.push(request.url);
    response.end(image);
  });
  onTestFinished(() => server.close());
  const flow = (...cameras: object[]): FlowNode[] => [
    { id: 'st', type: 'openflexure-stage', port: 'simulator' },
    ...cameras.map((it, i) => ({ id: `c${i}`, type: 'openflexure-camera', stage: 'st', ...it })),
    { id: 'shoot', type: 'openflexure-capture', stage: 'st', wires: [['out']] },
    { id: 'errors', type: 'catch', wires: [['out']] },
    sink('out'),
  ];
  const shootWith = async (...cameras: object[]) => {
    await red.deploy(flow(...cameras), 'nodes');
    red.send('shoot');
    return red.next('out');
  };
  const snapshot = {
    source: 'snapshot',
    url: `${server.url}/?wait={{busyTimeout}}`,
    lag: 0,
    discard: 0,
  };

  expect(Buffer.from((await shootWith(snapshot)).payload)).toEqual(image);
  expect(asked).toEqual(['/?wait=60']);
  expect((await shootWith(snapshot, {})).error.message).toMatch(/2 cameras/);
  expect((await shootWith({ source: 'mjpg' })).error).toMatchObject({
    code: 'NOT_CONFIGURED',
    message: expect.stringMatching(/Did you mean "mjpeg"/),
  });
  expect((await shootWith()).error.message).toMatch(/no camera/);
});

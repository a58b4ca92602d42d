// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import piexif from 'piexifjs';
import { expect, test } from 'vitest';
import { forWidth, stepsToPixels } from '../../src/calibration/mapping-matrix';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { cornersIn, missesOf } from '../stitch/tiles';
import { at, failure } from '../support/board-rig';
import { serverLab, until } from '../support/server-lab';

const PICTURES = { x: [0, 300, 600], measure: 'camera' };

async function v3Lab(camera = {}) {
  const lab = await serverLab({ version: 'v3', camera });
  await lab.set({ settleTime: 0 });
  return lab;
}

const lockedOut = ({ invocations }: Awaited<ReturnType<typeof v3Lab>>['server']) =>
  [...invocations.values()].filter(({ failure }) => failure === 'lock');

function commentOf({ folder, points }: any, index: number) {
  const tags = piexif.load(readFileSync(join(folder, points[index].tile), 'latin1'));
  return JSON.parse(tags.Exif![piexif.ExifIFD.UserComment]);
}

test("a capture node's stills and a scan's moves take turns", async () => {
  const { server, ask } = await v3Lab();
  server.quirks.stillMs = 150;
  const scan = ask('scan', { x: { count: 8, step: 500 } });
  for (let still = 0; still < 3; still++) expect((await ask('capture')).width).toBe(96);
  expect(await scan).toMatchObject({ status: 'completed', count: 8 });
  expect(lockedOut(server)).toEqual([]);
});

test('a cancel during a still waits for the still, and goes back to the start', async () => {
  const { server, ask } = await v3Lab();
  server.quirks.stillMs = 400;
  const scan = ask('scan', PICTURES).catch((error: unknown) => error);
  await until(() => server.posted(/capture/).length === 3);
  expect(server.position).toEqual(at(300));
  await ask('control', 'cancel');
  expect(await scan).toEqual(failure('STOPPED'));
  expect([server.position, lockedOut(server)]).toEqual([at(0), []]);
});

test('a scan switches the streaming mode once and back, and a dry run does not', async () => {
  const { server, ask } = await v3Lab({ stillSize: 'full' });
  await ask('scan', { ...PICTURES, dryRun: true });
  expect(server.posted(/streaming_mode/)).toEqual([]);
  server.camera.restarts = 0;
  await ask('scan', PICTURES);
  await until(() => server.camera.mode === 'default');
  expect(server.posted(/streaming_mode/)).toEqual([
    { mode: 'full_resolution' },
    { mode: 'default' },
  ]);
  expect(server.posted(/capture/).at(-1)).toMatchObject({ capture_mode: 'full' });
  expect(server.camera.restarts).toBe(2);
});

test("each channel has its exposure, and tiles keep the server's comment beside ours", async () => {
  const { server, ask } = await v3Lab();
  const channels = [
    { name: 'own' },
    { name: 'long', set: { 'camera-exposure': 20, illumination: 0 } },
  ];
  const result = await ask('scan', { ...PICTURES, x: [300], channels });
  const stage = { position: at(300), kind: 'stand-in' };
  expect([commentOf(result, 0), commentOf(result, 1)]).toMatchObject([
    { camera: { exposure_time: 500 }, stage, '/stage/': { position: at(300) } },
    { camera: { exposure_time: 20_000 }, stage },
  ]);
  await until(() => server.camera.exposure === 500);
  expect(server.isLampOn).toBe(true);
});

// On a busy computer the stand-in's stream stutters, and focusing rightly falls back on steps.
test.each(['v2', 'v3'] as const)(
  '%s focuses in motion, and stitches',
  { retry: 2 },
  async (version) => {
    const { server, microscope, ask, set } = await serverLab({
      version,
      stepMs: 1,
      optics: { width: 192, height: 144 },
      mechanics: { slack: 0 },
    });
    const { optics, quirks, mechanics } = server;
    Object.assign(quirks, { backlash: 0 });
    // Version 3's x and z run against the motors.
    const sign = version === 'v3' ? -1 : 1;
    const matrix = trueMatrix(optics).map(([x, y]) => [sign * x, y]);
    const cameraMapping = { matrix, resolution: [optics.height, optics.width] };
    await set({ cameraMapping, settleTime: 0 });
    await ask('move', { z: 200 });
    const stops = new Set<number>();
    microscope.events.on('position', ({ z }) => void stops.add(z));
    const { curve } = await ask('autofocus');
    expect(curve.filter(({ z }: any) => !stops.has(z)).length).toBeGreaterThan(5);
    const { x, y, z } = mechanics.sample;
    expect(Math.abs(z - focusAt(optics, x, y))).toBeLessThan(15);

    const plan = { x: { count: 2 }, y: { count: 2 }, overlap: 0.3, stitch: true };
    const { images, points, warnings } = await ask('scan', { ...plan, measure: 'camera' });
    expect([images, warnings]).toMatchObject([[{ tiles: 4, unmatched: 0 }], []]);
    const geometry = forWidth(cameraMapping as never, optics.width * (version === 'v3' ? 2 : 4));
    const truth = points.map(({ tile, position }: any) => ({
      name: basename(tile),
      corner: stepsToPixels(geometry, position),
    }));
    expect(missesOf(cornersIn(images[0].positions), truth).worst).toBeLessThan(0.5);
  },
);

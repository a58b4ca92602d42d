// SPDX-License-Identifier: Apache-2.0
import type { ServerResponse } from 'node:http';
import { expect, it, onTestFinished, vi } from 'vitest';
import { type CameraOptions, createCamera } from '../../src/camera/create-camera';
import { Cameras } from '../../src/microscope/cameras';
import type { Port } from '../../src/microscope/port';
import { testCamera } from '../support/cameras';
import { imageOf } from '../support/images';
import { PatientClock, serveOnLoopback } from '../support/loopback';
import { MJPEG_HEADERS, mjpegPart } from '../support/simulated-stream';

const [OLD, NOW, NEXT] = [imageOf(8), imageOf(16), imageOf(24)];
const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 5 });

// Each connection opens with a burst of old frames, and then sends `showing` in turn.
async function serveStream() {
  const state = { showing: [NOW], sent: 0, connections: [] as ServerResponse[] };
  const server = await serveOnLoopback((_, response) => {
    state.connections.push(response.writeHead(200, MJPEG_HEADERS));
    response.write(Buffer.concat(Array(12).fill(mjpegPart(OLD))));
    const timer = setInterval(() => {
      const image = state.showing[state.sent++ % state.showing.length];
      if (image) response.write(mjpegPart(image));
    }, 2);
    response.on('close', () => clearInterval(timer));
  });
  onTestFinished(server.close);
  return Object.assign(state, { url: server.url });
}

async function streaming(options: Partial<CameraOptions> = {}) {
  const server = await serveStream();
  return { server, ...testCamera({ source: 'mjpeg', url: server.url, ...options }) };
}

it('shares one connection, leaves out its opening burst, and stamps each frame', async () => {
  const { server, frames, frame, clock } = await streaming();
  for (let reader = 0; reader < 3; reader++) {
    const before = clock.now();
    const reading = frames();
    const [{ value }] = await Promise.all([reading.next(), frame()]);
    expect(value.bytes).toEqual(NOW);
    expect(value.arrivedAt).toBeGreaterThanOrEqual(before);
    await reading.return!();
  }
  expect(server.connections).toHaveLength(1);
});

it('gives a slow reader the latest frame, with the time at which it came', async () => {
  const { server, frames, frame, clock } = await streaming();
  const reading = frames();
  await reading.next();
  await frame();
  server.showing = [NEXT];
  await until(async () => (await frame()).width === 24);
  server.showing = [];
  const asked = clock.now();
  const { value } = await reading.next();
  expect(value.bytes).toEqual(NEXT);
  expect(value.arrivedAt).toBeLessThan(asked);
});

it('passes over two broken frames in a row, but not three', async () => {
  const { server, frames } = await streaming();
  const cut = NOW.subarray(0, -20);
  server.showing = [cut, cut, NOW];
  const reading = frames();
  for (let count = 0; count < 3; count++) expect((await reading.next()).value.width).toBe(16);
  server.showing = [cut];
  const readOn = async () => {
    for (;;) await reading.next();
  };
  await expect(readOn()).rejects.toThrow(/3 empty, truncated/);
});

it('connects again after a break and after idleness, and times out on a stall', async () => {
  const { server, frames, clock } = await streaming();
  const reading = frames();
  const readUntil = async (connections: number) => {
    do expect((await reading.next()).value.width).toBe(16);
    while (server.connections.length < connections);
  };
  await readUntil(1);
  server.connections[0]!.destroy();
  await readUntil(2);
  await clock.skip(10_000);
  await until(() => server.connections[1]!.closed);
  await readUntil(3);
  server.showing = [];
  let failure: unknown;
  readUntil(4).catch((error: unknown) => (failure = error));
  await until(() => clock.skip(9000).then(() => failure));
  expect(String(failure)).toMatch(/no whole frame in 20 s/);
});

it('ends a wait on the signal, and on close', async () => {
  const { server, frames, camera } = await streaming();
  server.showing = [];
  const giveUp = new AbortController();
  const waits = [frames({ signal: giveUp.signal }).next(), frames().next()];
  await until(() => server.connections.length);
  giveUp.abort('enough');
  await expect(waits[0]).rejects.toBe('enough');
  await Promise.all([expect(waits[1]).rejects.toMatchObject({ code: 'STOPPED' }), camera.close()]);
});

it.each([
  ['', undefined],
  [0, 0],
  ['0.4', 400],
])('with the lag %j has the least lag %j', async (lag, minLagMs) => {
  expect((await streaming({ lag })).camera.stream).toMatchObject({ minLagMs, givesStills: true });
});

it('takes previews from `previewUrl`, and stills from the source', async () => {
  const stills = await serveOnLoopback((_, response) => response.end(NEXT));
  onTestFinished(stills.close);
  const previewUrl = (await serveStream()).url;
  const { camera, frame, frames } = testCamera({ source: 'snapshot', url: stills.url, previewUrl });
  expect(camera.stream?.givesStills).toBe(false);
  expect((await frames().next()).value.bytes).toEqual(NOW);
  expect((await frame({ quality: 'preview' })).bytes).toEqual(NOW);
  expect((await frame()).bytes).toEqual(NEXT);
});

it('goes on across a deploy, and shows listeners only some of its frames', async () => {
  const [first, second] = [await serveStream(), await serveStream()];
  second.showing = [NEXT];
  const clock = new PatientClock();
  const cameras = new Cameras({} as Port, Object.assign(new PatientClock(), { now: () => 0 }));
  onTestFinished(() => cameras.close());
  const add = ({ url }: { url: string }) =>
    cameras.add({ id: 'a' }, () => createCamera({ source: 'mjpeg', url, lag: 0, clock }));
  const shown: number[] = [];
  cameras.onFrame(({ frame }) => shown.push(frame.width));
  add(first);
  const widths: number[] = [];
  const request = { settings: {}, signal: new AbortController().signal };
  for await (const { width } of cameras.acrossDeploys().stream!.frames(request)) {
    if (widths.push(width) === 3) void cameras.remove('a').then(() => add(second));
    if (widths.length === 6) break;
  }
  expect(widths).toEqual([16, 16, 16, 24, 24, 24]);
  expect(shown).toEqual([16, 24]);
});

it('stamps a frame when its image begins, not at a boundary that was sent ahead', async () => {
  let send: (() => void) | undefined;
  const server = await serveOnLoopback((_, response) => {
    const ahead = mjpegPart(Buffer.alloc(0)).subarray(0, -2);
    response.writeHead(200, MJPEG_HEADERS).write(ahead);
    send = () => response.write(Buffer.concat([NOW, Buffer.from('\r\n'), ahead]));
  });
  onTestFinished(server.close);
  const { frames, clock } = testCamera({ source: 'mjpeg', url: server.url });
  const reading = frames();
  const timer = setInterval(() => send?.(), 20);
  await reading.next().finally(() => clearInterval(timer));
  await clock.skip(5000);
  const sentAt = clock.now();
  send!();
  expect((await reading.next()).value.arrivedAt).toBeGreaterThanOrEqual(sentAt);
});

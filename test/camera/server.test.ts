// SPDX-License-Identifier: Apache-2.0
import { expect, it, onTestFinished, vi } from 'vitest';
import type { CameraOptions } from '../../src/camera/create-camera';
import { testCamera } from '../support/cameras';
import { hastyClock } from '../support/loopback';
import { exposure } from '../support/simulated-stream';
import { type StandInOptions, StandInServer } from '../support/stand-in-server';

async function cameraOf(version: StandInOptions['version'], fields: Partial<CameraOptions> = {}) {
  const server = await StandInServer.start({ version, optics: { width: 48, height: 36 } });
  onTestFinished(() => server.close());
  return { server, ...testCamera({ source: 'server', url: '', address: server.url, ...fields }) };
}

it.each([
  ['v2', '', 192],
  ['v3', '', 96],
  ['v3', 'full', 192],
  ['v3', 'quick', 48],
  ['v3-early', '', 48],
  ['v3-early', 'full', 192],
] as const)('previews %s, and takes "%s" stills %i wide', async (version, stillSize, width) => {
  const { server, frame } = await cameraOf(version, { stillSize });
  await frame({ quality: 'preview' });
  await server.move({ x: 100, y: 0, z: 0 });
  const preview = await frame({ quality: 'preview' });
  expect(preview.bytes.equals(exposure(server.optics, server.mechanics.sample))).toBe(true);
  expect((await frame()).width).toBe(width);
});

it('refuses a still size that it does not know', () => {
  const fields = { source: 'server', url: 'http://127.0.0.1:1', stillSize: 'huge' } as const;
  expect(() => testCamera(fields)).toThrow(/stillSize is "huge". Give standard or full or quick/);
});

it.each([5, 1300])('leaves no file on version 2 of a still that takes %i ms', async (stillMs) => {
  const { server, frame } = await cameraOf('v2');
  server.quirks.stillMs = stillMs;
  expect((await frame()).width).toBe(192);
  expect(server.posted(/camera/)).toMatchObject([{ temporary: true }]);
  expect(server.files.size).toBe(0);
});

it('deletes the file of a still that was given up on, too', async () => {
  const { server, frame } = await cameraOf('v2');
  server.quirks.stillMs = 300;
  const giveUp = new AbortController();
  server.intercept = ({ method }) => {
    if (method === 'POST') giveUp.abort('enough');
    return undefined;
  };
  await expect(frame({ signal: giveUp.signal })).rejects.toBe('enough');
  await vi.waitUntil(() => server.requests.at(-1)?.method === 'DELETE', { timeout: 60_000 });
  expect(server.files.size).toBe(0);
});

it.each(['v2', 'v3'] as const)(
  'sets the exposure of %s, and puts its own back',
  async (version) => {
    const { server, camera, frame } = await cameraOf(version, { gain: 2, whiteBalance: '1.5,1.8' });
    const own = structuredClone(server.camera);
    await frame({ settings: { 'camera-exposure': 12.5, 'camera-gain': 8 } });
    expect(server.camera).toMatchObject({ exposure: 12_500, gain: 8, colours: [1.5, 1.8] });
    await frame({ quality: 'preview' });
    expect(server.camera).toMatchObject({ exposure: own.exposure, gain: 2 });
    const puts = () => server.requests.filter(({ method }) => method === 'PUT').length;
    const before = puts();
    await frame();
    expect(puts()).toBe(before);
    await camera.close();
    expect({ ...server.camera, restarts: 0 }).toEqual(own);
  },
);

it('says so if the camera of the server has no exposure to set', async () => {
  const { server, failure } = await cameraOf('v3', { exposure: 10 });
  server.intercept = ({ url }, response) => url?.endsWith('_time') && response.writeHead(404).end();
  expect(await failure('NOT_SUPPORTED')).toMatch(/without exposure_time. Leave the exposure/);
});

it('follows no link to another origin', async () => {
  const [{ server, failure }, other] = [await cameraOf('v3'), await cameraOf('v3')];
  server.quirks.linkOrigin = other.server.url;
  expect(await failure()).toMatch(/not its own address/);
  expect(other.server.requests).toEqual([]);
});

it('fails as a camera when the server stays busy or is away, and recovers', async () => {
  const { server, frame, failure } = await cameraOf('v3', { clock: hastyClock() });
  server.quirks.locked = true;
  expect(await failure()).toMatch(/could not be acquired.*Wait for/);
  server.quirks.locked = false;
  server.intercept = ({ socket }) => socket.destroy();
  expect(await failure()).toMatch(/could not be reached/);
  server.intercept = undefined;
  server.quirks.isFallback = true;
  expect(await failure()).toMatch(/Look in the server's log/);
  server.quirks.isFallback = false;
  expect((await frame()).width).toBe(96);
});

it('streams frames that are not its stills, and fails as a camera when away', async () => {
  const { server, camera, frames } = await cameraOf('v3');
  server.intercept = ({ socket }) => socket.destroy();
  await expect(frames().next()).rejects.toMatchObject({ code: 'CAMERA' });
  server.intercept = undefined;
  expect((await frames().next()).value.width).toBe(48);
  expect(camera.stream?.givesStills).toBe(false);
});

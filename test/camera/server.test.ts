// SPDX-License-Identifier: Apache-2.0
import { expect, it, onTestFinished } from 'vitest';
import { testCamera } from '../support/cameras';
import { exposure } from '../support/simulated-stream';
import { type StandInOptions, StandInServer } from '../support/stand-in-server';

async function cameraOf(version: StandInOptions['version']) {
  const server = await StandInServer.start({ version, optics: { width: 48, height: 36 } });
  onTestFinished(() => server.close());
  return { server, ...testCamera({ source: 'server', url: '', address: server.url }) };
}

it.each([
  ['v2', 96],
  ['v3', 96],
  ['v3-early', 48],
] as const)('previews the stream of %s, and takes stills %i wide', async (version, width) => {
  const { server, frame } = await cameraOf(version);
  await frame({ quality: 'preview' });
  await server.move({ x: 100, y: 0, z: 0 });
  const preview = await frame({ quality: 'preview' });
  expect(preview.bytes.equals(exposure(server.optics, server.mechanics.sample))).toBe(true);
  expect((await frame()).width).toBe(width);
});

it('follows a slow capture of version 2', async () => {
  const { server, frame } = await cameraOf('v2');
  server.quirks.slowCapture = true;
  expect((await frame()).width).toBe(96);
});

it('follows no link to another origin', async () => {
  const [{ server, failure }, other] = [await cameraOf('v3'), await cameraOf('v3')];
  server.quirks.linkOrigin = other.server.url;
  expect(await failure()).toMatch(/not its own address/);
  expect(other.server.requests).toEqual([]);
});

it('fails as a camera when the server is busy or away, and recovers', async () => {
  const { server, frame, failure } = await cameraOf('v3');
  server.quirks.locked = true;
  expect(await failure()).toMatch(/acquire the lock.*Wait for/);
  server.quirks.locked = false;
  server.intercept = ({ socket }) => socket.destroy();
  expect(await failure()).toMatch(/could not be reached/);
  server.intercept = undefined;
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

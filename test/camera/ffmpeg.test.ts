// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import type { CameraOptions } from '../../src/camera/create-camera';
import { findProgram } from '../support/available';
import { testCamera } from '../support/cameras';
import { imageOf } from '../support/images';
import { exposureOf } from '../support/stand-in-pi';

const [ffmpeg, v4l2, compiler] = ['ffmpeg', 'v4l2-ctl', 'gcc'].map(findProgram);

describe.skipIf(!ffmpeg)('the source pipe', () => {
  const pattern = (output: string) =>
    testCamera({
      source: 'pipe',
      command: `ffmpeg -v error -re -f lavfi -i testsrc=size={{width}}x48:rate=50 ${output} -`,
    });
  const settings = { width: 64 };

  it.each(['-f mjpeg', '-f mpjpeg', '-f image2pipe -c:v png'])('reads %s', async (output) => {
    const { frame, frames } = pattern(output);
    const first = await frame({ settings });
    const { value: next } = await frames({ settings }).next();
    expect([first.width, next.width]).toEqual([64, 64]);
    expect(next.bytes).not.toEqual(first.bytes);
  });

  it('starts anew when a setting changes its command', async () => {
    const { frame } = pattern('-f mjpeg');
    const taken = await Promise.all([64, 96].map((width) => frame({ settings: { width } })));
    expect(taken.map(({ width }) => width)).toEqual([64, 96]);
  });

  it.each([
    ['-f mpeg2video', /not JPEGs.*-f mjpeg/],
    ['-f mjpeg -frames:v 1', /ended.*source "command"/],
    ['-f nonsense', /exit code.*It said: .*nonsense/],
  ])('explains what is wrong with %s', async (output, text) => {
    expect(await pattern(output).failure('CAMERA', { settings })).toMatch(text);
  });

  it('stops a program that writes nothing, and says what it said', async () => {
    const command = ['sh', '-c', 'echo no signal >&2; exec sleep 90'];
    const { failure, clock } = testCamera({ source: 'pipe', command });
    const isTold = async () => {
      let message: string | undefined;
      void failure().then((it) => (message = it));
      await vi.waitUntil(() => clock.skip(20_000).then(() => message), { timeout: 60_000 });
      return /no whole frame in 20 s, and was stopped. It said: no signal/.test(message!);
    };
    expect(await vi.waitUntil(isTold, { timeout: 60_000 })).toBe(true);
  });
});

describe.skipIf(!ffmpeg || !v4l2 || !compiler)('the source usb', () => {
  let folder: string;
  const inFolder = (name: string) => join(folder, name);

  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'webcam-'));
    const source = join(__dirname, '../support/stand-in-webcam.c');
    execFileSync(compiler!, ['-shared', '-fPIC', '-o', inFolder('webcam.so'), source, '-ldl']);
    writeFileSync(inFolder('image.jpg'), imageOf(24));
    symlinkSync(ffmpeg!, inFolder('ffmpeg'));
  });
  afterEach(() => void vi.unstubAllEnvs());
  afterAll(() => rmSync(folder, { recursive: true }));

  function webcam(fields: Partial<CameraOptions> = {}, env: Record<string, unknown> = {}) {
    const device = inFolder('video 0');
    writeFileSync(device, new Int32Array([1, 0, 4000, 3, 250]));
    const standIn = { LD_PRELOAD: inFolder('webcam.so'), WEBCAM_JPEG: inFolder('image.jpg') };
    for (const [name, value] of Object.entries({ ...standIn, WEBCAM: device, ...env })) {
      vi.stubEnv(name, value as string | undefined);
    }
    const warn = vi.fn();
    return { ...testCamera({ source: 'usb', device, warn, ...fields }), warn };
  }

  it("with nothing typed holds what the webcam chose, and passes the webcam's JPEGs on", async () => {
    const { frame, frames, warn } = webcam();
    for (const taken of [(await frames().next()).value, await frame()]) {
      expect(exposureOf(taken)).toEqual({ auto: 0, exposure: 156, gain: 32, kelvin: 4600 });
      expect(taken.bytes.subarray(-300)).toEqual(imageOf(24).subarray(-300));
    }
    expect(warn).not.toHaveBeenCalled();
  });

  it("sets the dialog's values and a channel's, and names one that is out of range", async () => {
    const { frame, failure } = webcam({ exposure: 5, whiteBalance: '3000', resolution: '160x120' });
    const bright = await frame({ settings: { 'camera-exposure': 80, 'camera-gain': 200 } });
    expect(exposureOf(bright)).toEqual({ auto: 0, exposure: 800, gain: 200, kelvin: 3000 });
    expect(exposureOf(await frame())).toEqual({ auto: 0, exposure: 50, gain: 0, kelvin: 3000 });
    const settings = { 'camera-exposure': 900 };
    expect(await failure('CAMERA', { settings })).toMatch(/exposure 900. Give 0.3 to 204.7/);
  });

  it('encodes the frames of a webcam that has no JPEG', async () => {
    const { frame } = webcam({ exposure: 5, whiteBalance: 3000 }, { WEBCAM_JPEG: undefined });
    expect(await frame()).toMatchObject({ format: 'jpeg', width: 160, height: 120 });
  });

  it.each([
    ['refuses its controls', () => ({ WEBCAM_STUBBORN: '1' }), /Broken pipe/],
    ['lacks v4l2-ctl', () => ({ PATH: folder }), /apt install v4l-utils/],
  ])('warns if it %s, and fails only if a value is given', async (_, env, text) => {
    const { frame, failure, warn } = webcam({}, env());
    expect(exposureOf(await frame()).auto).toBe(1);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(text)]]);
    expect(await failure('CAMERA', { settings: { 'camera-exposure': 5 } })).toMatch(text);
  });

  it('says that the webcam is missing or busy', async () => {
    const [holder, other] = [webcam({ exposure: 5, whiteBalance: 3000 }), webcam()];
    await holder.frame();
    expect(await other.failure()).toMatch(/busy.*no other program/);
    const { failure } = testCamera({ source: 'usb', device: inFolder('none') });
    expect(await failure()).toMatch(/No such file.*plugged in as/);
  });
});

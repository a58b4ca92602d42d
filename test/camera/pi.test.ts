// SPDX-License-Identifier: Apache-2.0
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type CameraOptions, createCamera } from '../../src/camera/create-camera';
import { Devices } from '../../src/camera/devices';
import { realClock } from '../../src/core/clock';
import { Cameras } from '../../src/microscope/cameras';
import type { Port } from '../../src/microscope/port';
import { testCamera } from '../support/cameras';
import { PatientClock } from '../support/loopback';
import { isRunning } from '../support/processes';
import { exposureOf, standInPi } from '../support/stand-in-pi';

const TYPED = { exposure: '12.5', gain: 3, whiteBalance: '1.4, 1.9' };
const MEASURED = { shutter: 8000, gain: 2, awbgains: '1.5,1.25' };
const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 10 });
const piCamera = (fields: Partial<CameraOptions> = {}) => testCamera({ source: 'pi', ...fields });

describe.skipIf(process.platform !== 'linux')('the source pi', () => {
  it('with nothing typed measures once, and then runs once for all frames', async () => {
    const { runs, setLight } = standInPi();
    const log = vi.fn();
    const { frame, frames, camera } = piCamera({ log });
    const taken = await Promise.all([frame(), frame({ quality: 'preview' })]);
    setLight(2);
    for (let tile = 0; tile < 3; tile++) {
      const reading = frames();
      taken.push((await reading.next()).value, await frame());
      await reading.return!();
    }
    for (const it of taken) expect(exposureOf(it)).toEqual(MEASURED);
    expect(taken[0]).toMatchObject({ width: 1640, height: 1232 });
    expect(runs().map(({ options }) => options?.output)).toEqual([undefined, '-']);
    expect(camera.stream?.givesStills).toBe(true);
    expect(log.mock.calls).toEqual([[expect.stringMatching(/8; gain 2; white balance 1.5,1.25/)]]);
  });

  it("takes the dialog's values, and a channel's before those, under Bullseye's names", async () => {
    const { runs } = standInPi('libcamera');
    const { frame, frames } = piCamera({ ...TYPED, resolution: '3280 x 2464' });
    const first = await frame({ settings: { exposure: 1, 'camera-exposure': null } });
    expect(first.width).toBe(3280);
    expect(exposureOf(first)).toEqual({ shutter: 12_500, gain: 3, awbgains: '1.4,1.9' });
    const settings = { 'camera-exposure': 400, 'camera-gain': 8 };
    const { value } = await frames({ settings }).next();
    expect(exposureOf(value)).toEqual({ shutter: 400_000, gain: 8, awbgains: '1.4,1.9' });
    expect(runs().map(({ options }) => options?.framerate)).toEqual(['7.67', '2.48']);
  });

  it('gives a chosen exposure no automatic gain', async () => {
    standInPi();
    const frame = await piCamera({ exposure: 20 }).frame();
    expect(exposureOf(frame)).toEqual({ ...MEASURED, shutter: 20_000, gain: 1 });
  });

  it('takes a long exposure as a still, once the video has let go', async () => {
    const { runs } = standInPi();
    const { frame } = piCamera({ ...TYPED, exposure: 2000 });
    await frame({ quality: 'preview' });
    expect(exposureOf(await frame()).shutter).toBe(2_000_000);
    expect(runs().map(({ kind, refused }) => refused ?? kind)).toEqual(['vid', 'still']);
  });

  it('measures anew for a scan, and holds that through idleness and a deploy', async () => {
    const { setLight } = standInPi();
    const clock = new PatientClock();
    const cameras = new Cameras({} as Port, clock);
    onTestFinished(() => cameras.close());
    const deploy = () => cameras.add({ id: 'a' }, () => cameras.open({ source: 'pi', lag: 0 }));
    const { signal } = new AbortController();
    const shutterOf = async (camera = cameras.choose(), illumination = 0.3) =>
      exposureOf(await camera.frame({ quality: 'still', settings: { illumination }, signal }))
        .shutter;
    deploy();
    expect(await shutterOf()).toBe(8000);
    setLight(2);
    const scan = cameras.acrossDeploys();
    expect(await shutterOf(scan)).toBe(4000);
    setLight(4);
    expect(await shutterOf(cameras.choose(), 0.6)).toBe(4000);
    await clock.skip(3_600_000);
    expect(await shutterOf()).toBe(2000);
    setLight(8);
    expect(await shutterOf(cameras.choose(), 1)).toBe(1000);
    await cameras.remove('a');
    deploy();
    expect(await shutterOf(scan)).toBe(4000);
  });

  it('takes turns with another node and with a command', async () => {
    const { runs } = standInPi();
    const devices = new Devices();
    const [small, large] = ['640x480', '800x600'].map((resolution) =>
      piCamera({ ...TYPED, resolution, devices }),
    );
    const command = 'rpicam-still --immediate --width 100 --output -';
    const still = testCamera({ source: 'command', command, devices });
    const taken = await Promise.all([small!.frame(), large!.frame(), still.frame()]);
    // A reader that was abandoned does not keep the camera.
    await small!.frames().next();
    taken.push(await large!.frame());
    expect(taken.map(({ width }) => width)).toEqual([640, 800, 100, 800]);
    expect(runs().filter(({ refused }) => refused)).toEqual([]);
  });

  it('says that another program has the camera, and recovers', async () => {
    standInPi();
    const [other, { failure, frame }] = [piCamera(TYPED), piCamera()];
    await other.frame();
    expect(await failure()).toMatch(/failed to acquire camera.*source "server"/);
    await other.camera.close();
    expect(exposureOf(await frame())).toEqual(MEASURED);
  });

  it('starts again after a crash, and leaves no process when idle or closed', async () => {
    const { runs } = standInPi();
    const { frame, camera, clock } = piCamera(TYPED);
    const alive = () => runs().map(({ pid }) => isRunning(pid));
    await frame();
    process.kill(runs()[0]!.pid, 'SIGKILL');
    await frame();
    expect(alive()).toEqual([false, true]);
    await clock.skip(10_000);
    await until(() => !alive()[1]);
    await frame();
    await camera.close();
    expect(alive()).toEqual([false, false, false]);
  });

  it('says how to install its programs, and refuses a gain that would be automatic', async () => {
    standInPi('other');
    const { failure } = piCamera();
    expect(await failure()).toMatch(/rpicam-vid could not be started.*apt install/);
    const settings = { 'camera-gain': 0 };
    expect(await failure('INVALID_INPUT', { settings })).toMatch(/camera-gain is 0.*1 to 64/);
  });
});

it.each<[object, RegExp]>([
  [{ source: 'pi', resolution: 'large' }, /resolution is "large".*empty for 1640x1232/],
  [{ source: 'pi', resolution: '641x480' }, /an even width/],
  [{ source: 'pi', exposure: 0 }, /exposure is 0. Give 0.01 to 600000 ms/],
  [{ source: 'pi', gain: '--help' }, /gain is "--help"/],
  [{ source: 'pi', whiteBalance: 5000 }, /red and blue gains/],
  [{ source: 'usb', whiteBalance: '1,2' }, /kelvin/],
  [{ source: 'usb', device: '-i' }, /device is "-i"/],
  [{ source: 'pipe' }, /command is empty/],
  [{ source: 'pi', previewUrl: 'camera' }, /preview URL "camera" is not/],
  [{ source: 'snapshot', url: 'http://127.0.0.1/', discard: 1.5 }, /discard is 1.5/],
])('refuses %j', (options, text) => {
  expect(() => createCamera({ ...(options as CameraOptions), clock: realClock })).toThrow(
    expect.objectContaining({ code: 'NOT_CONFIGURED', message: expect.stringMatching(text) }),
  );
});

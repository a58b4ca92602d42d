// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { ORIGIN } from '../../src/core/position';
import type { OpticsOptions } from '../../src/simulator/optics/options';
import type { SimulatedCamera } from '../../src/simulator/optics/simulated-camera';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { simulatedRig } from '../calibration/simulated-rig';
import { failure, smallMicroscope } from '../calibration/small-microscope';
import { defocused, losingSteps } from '../calibration/trials';
import { attachCamera, makeCameraLab } from '../support/camera-lab';
import { makeLab } from '../support/lab';

const nearFocus = (optics: Partial<OpticsOptions> = {}) =>
  defocused(smallMicroscope(1, { format: 'png', ...optics }), 15);
const { trueMapping } = simulatedRig(nearFocus());

/** Runs `act` just before the camera exposes its frame of this number. */
function atFrame(camera: SimulatedCamera, number: number, act: () => unknown) {
  const frame = camera.frame.bind(camera);
  camera.frame = (request) => {
    if (camera.frames === number) act();
    return frame(request);
  };
}

test('a camera is found alone, by id or by name, and is never guessed', async () => {
  const lab = await makeLab();
  await expect(lab.do('capture')).rejects.toMatchObject(failure('NOT_CONFIGURED', /no camera/));
  attachCamera(lab, nearFocus().optics, 'main');
  expect(await lab.do('capture')).toMatchObject({ width: 256, position: ORIGIN });
  attachCamera(lab, nearFocus({ width: 200 }).optics, 'side');
  await expect(lab.do('autofocus')).rejects.toMatchObject(failure('NOT_CONFIGURED', /2 cameras/));
  expect(await lab.do('capture', { camera: 'side' })).toMatchObject({ width: 200 });
  expect(await lab.do('capture', { camera: 'the main' })).toMatchObject({ width: 256 });
  expect(lab.moves).toEqual([]);
});

test('a real stage is never steered by the simulated camera', async () => {
  const lab = await makeLab();
  const { cameras } = lab.microscope;
  expect(() => cameras.add({ id: 'c' }, () => cameras.open({ source: 'simulator' }))).toThrow();
  await expect(lab.do('autofocus')).rejects.toMatchObject(failure('NOT_CONFIGURED', /is real/));
});

test('a real camera waits for the stage to settle, and is given the settings', async () => {
  const lab = await makeLab({ declare: [{ name: 'exposure', type: 'number', default: 900 }] });
  const asked: { at: number; exposure: unknown }[] = [];
  lab.microscope.cameras.add({ id: 'real' }, () => ({
    isReal: true,
    frame: async ({ settings }) => {
      asked.push({ at: lab.clock.now(), exposure: settings.exposure });
      return { bytes: Buffer.of(1), format: 'jpeg', width: 1, height: 1 };
    },
    close: async () => {},
  }));
  await lab.do('move', { x: 10 });
  const stopped = lab.clock.now();
  expect(await lab.do('capture')).toMatchObject({ image: Buffer.of(1), position: { x: 10 } });
  expect(asked).toEqual([{ at: expect.closeTo(stopped + 200, 0), exposure: 900 }]);
});

test('capture refuses a point of a scan that did not wait', async () => {
  const { lab } = await makeCameraLab(nearFocus());
  const captures: Promise<unknown>[] = [];
  const { result } = lab.scan({ x: { count: 3, step: 500 }, save: false }, ({ scan }) =>
    captures.push(lab.start('capture', {}, { pointOf: scan.id })),
  );
  await lab.run(result);
  await expect(captures[0]).rejects.toMatchObject(failure('INVALID_INPUT', /Tick wait/));
});

test('autofocus passes over a damaged frame, and ends in focus from below', async () => {
  const setup = defocused(nearFocus(), -120);
  const { lab, camera } = await makeCameraLab(setup);
  await lab.set({ backlash: { z: -320 } });
  const frame = camera.frame.bind(camera);
  camera.frame = async (request) => {
    const whole = await frame(request);
    return camera.frames === 3 ? { ...whole, bytes: whole.bytes.subarray(0, 99) } : whole;
  };
  const { position } = await lab.do('autofocus', { range: 600 });
  expect(Math.abs(position.z + 120)).toBeLessThanOrEqual(8);
  expect(Math.abs(lab.board.mechanics.sample.z + 120)).toBeLessThanOrEqual(8);
});

test('a failure goes back, even beside a limit, and keeps the old mapping', async () => {
  const { lab } = await makeCameraLab(nearFocus({ specimen: { kind: 'empty' } }));
  await lab.set({ cameraMapping: trueMapping, limits: { z: [-100, 2000] } });
  for (const action of ['autofocus', 'camera-mapping', 'range-of-motion'] as const) {
    await expect(lab.do(action)).rejects.toMatchObject({ code: 'NO_SAMPLE' });
    expect(lab.status.position).toEqual(ORIGIN);
  }
  expect(lab.moves.length).toBeGreaterThan(0);
  expect(await lab.get()).toMatchObject({ cameraMapping: trueMapping, rangeOfMotion: null });
});

// The action, its input, the frame to interrupt at, and a maxReach that only the search may pass.
const PROCEDURES = [
  ['autofocus', {}, 2, 0],
  ['camera-mapping', {}, 4, 45_000],
  ['range-of-motion', {}, 17, 500],
  ['range-of-motion', { mode: 'recentre' }, 17, 45_000],
] as const;

test.each(PROCEDURES)(
  '%s %j goes back on a cancel, and not on a stop',
  async (name, input, at, x) => {
    for (const command of ['cancel', 'stop']) {
      const { lab, camera } = await makeCameraLab(nearFocus());
      await lab.set({
        cameraMapping: trueMapping,
        maxReach: { x },
      });
      let then = { moves: 0, progress: undefined as unknown };
      atFrame(camera, at, () => {
        then = { moves: lab.moves.length, progress: lab.status.job?.progress };
        return lab.start('control', command);
      });
      await expect(lab.do(name, input)).rejects.toMatchObject({ code: 'STOPPED' });
      await lab.clock.advance(60_000);
      expect(then.progress).toMatchObject({ total: expect.any(Number) });
      if (command === 'cancel') expect(lab.status.position).toEqual(ORIGIN);
      else expect(lab.moves).toHaveLength(then.moves);
    }
  },
);

test('a mapping keeps the sign of each backlash, and then a spot can be centred', async () => {
  const setup = nearFocus();
  const { lab } = await makeCameraLab(setup);
  const spot = { pixels: { x: 120, y: -60, width: 512 } };
  await expect(lab.do('move', spot)).rejects.toMatchObject({ code: 'NOT_CALIBRATED' });
  await expect(lab.do('range-of-motion')).rejects.toMatchObject({ code: 'NOT_CALIBRATED' });
  await expect(lab.do('move', { ...spot, x: 1 })).rejects.toThrow(/pixels clashes with x/);
  await lab.set({ backlash: { x: -50, z: 77 } });

  const mapping = await lab.do('camera-mapping');
  const { cameraMapping, backlash } = await lab.get();
  expect(cameraMapping).toEqual(mapping);
  expect(backlash.x).toBeLessThan(-trueMapping.backlash.x);
  expect(backlash.y).toBeGreaterThan(trueMapping.backlash.y);
  expect(backlash.z).toBe(77);

  const before = lab.board.mechanics.sample;
  await lab.do('move', spot);
  const [down, across] = trueMatrix(setup.optics);
  const { x, y } = lab.board.mechanics.sample;
  expect(Math.abs(x - before.x - (60 * across[0] - 30 * down[0]))).toBeLessThan(5);
  expect(Math.abs(y - before.y - (60 * across[1] - 30 * down[1]))).toBeLessThan(5);
});

test('a mapping of another lens carries the field width over, with a warning', async () => {
  const { lab } = await makeCameraLab(nearFocus());
  const matrix = trueMapping.matrix.map((row) => row.map((steps) => steps * 4));
  await lab.set({ cameraMapping: { ...trueMapping, matrix }, fieldWidth: 1400 });
  await lab.do('camera-mapping');
  const fieldWidth = await lab.get('fieldWidth');

  expect(Math.abs(fieldWidth - 350)).toBeLessThan(4);
  expect(lab.warnings.splice(0)).toEqual([expect.stringContaining(`from 1400 to ${fieldWidth}`)]);
  await lab.do('camera-mapping');
  expect([await lab.get('fieldWidth'), lab.warnings]).toEqual([fieldWidth, []]);
});

test('the range of motion sets the x and y limits, keeps z, and warns of lost steps', async () => {
  const { lab } = await makeCameraLab(losingSteps(nearFocus()));
  await lab.set({ cameraMapping: trueMapping, limits: { x: [-9, 9], z: [-5000, 5000] } });
  const { x, y, limits } = await lab.do('range-of-motion');
  expect(await lab.get()).toMatchObject({
    rangeOfMotion: { x, y },
    limits: { ...limits, z: [-5000, 5000] },
  });
  expect(lab.warnings).toEqual([expect.stringMatching(/motors lost/)]);
  const { mechanics } = lab.board;
  await lab.do('move', { mode: 'absolute', x: limits.x[1], y: limits.y[1] });
  expect(mechanics.options.ends.x!.max!.at - mechanics.sample.x).toBeGreaterThan(100);
  expect(mechanics.options.ends.y!.max!.at - mechanics.sample.y).toBeGreaterThan(100);
});

test('a slide that slips during the range of motion leaves the position untrusted', async () => {
  const { lab, camera } = await makeCameraLab(nearFocus());
  await lab.set({ cameraMapping: trueMapping });
  const other = attachCamera(lab, { ...camera.optics, seed: 99 }, 'other');
  const frame = camera.frame.bind(camera);
  const { scheduler } = lab.microscope;
  camera.frame = (request) =>
    scheduler.owner?.summary.log.length === 4 ? other.frame(request) : frame(request);
  await expect(lab.do('range-of-motion', { camera: 'camera' })).rejects.toMatchObject({
    code: 'POSITION_LOST',
  });
  expect(lab.status.positionTrusted).toBe(false);
  expect(await lab.get('limits')).toEqual({});
});

test('recentring zeroes at the top of the arc, and places stay where they are', async () => {
  const focus = { offset: 0, tilt: { x: 0, y: 0 }, curvature: 3e-6, apex: { x: 3000, y: 1500 } };
  const setup = { ...nearFocus({ focus }), mechanics: { slack: trueMapping.backlash.x, ends: {} } };
  const { lab } = await makeCameraLab(setup);
  const cameraMapping = simulatedRig(setup).trueMapping;
  await lab.set({ cameraMapping, places: { start: { x: 0, y: 0 } } });
  expect(await lab.do('range-of-motion', { mode: 'recentre' })).toEqual(ORIGIN);
  const { x, y, z } = lab.board.mechanics.sample;
  expect(Math.hypot(x - 3000, y - 1500)).toBeLessThan(300);
  expect(Math.abs(z - focusAt(setup.optics, x, y))).toBeLessThanOrEqual(8);
  expect(await lab.get('places')).toEqual({ start: { x: -x, y: -y } });
});

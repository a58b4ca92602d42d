// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../src/simulator/optics/options';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { focusLab, focusMicroscope } from '../calibration/focus-trials';
import { makeStreamingLab } from '../support/camera-lab';
import { roundMask, timeStamp } from '../support/overlays';
import type { StreamingOptions } from '../support/streaming-camera';
import { FLAT, slideLab } from './slides';

const SPARSE = [
  { kind: 'smear', spacing: 600 },
  { kind: 'smear', spacing: 1100 },
  { kind: 'fluorescent', spacing: 1100 },
] as const;
const EMPTY = { specimen: { kind: 'empty' }, dust: 15, focus: FLAT } as const;
const ROW = { measure: 'camera', x: { count: 3, step: 2300 } };
const TILTED = { ...FLAT, offset: 60, tilt: { x: 0.01, y: -0.006 }, curvature: 2e-6 };

const flagsOf = ({ points }: any) => points.map(({ flags = [] }: any) => flags.join());

async function streamingSlide(given: Partial<OpticsOptions>, stream?: StreamingOptions) {
  const optics = { ...DEFAULT_OPTICS, width: 160, height: 120, format: 'png', ...given } as const;
  const { lab, camera } = await makeStreamingLab({ optics }, { stream });
  await lab.set({ cameraMapping: { matrix: trueMatrix(optics), resolution: [120, 160] } });
  return { lab, camera, optics };
}

test.each(SPARSE)('a sparse %o is focused, mapped and followed', async (specimen) => {
  const size = { width: 256, height: 192 };
  const { lab, optics, scan, misses } = await slideLab({ ...size, specimen, dust: 8 });
  await lab.do('autofocus');
  const { matrix } = await lab.do('camera-mapping');
  const truth = trueMatrix(optics).flat();
  expect(matrix.flat()).toEqual(truth.map((it) => expect.closeTo(it, 0.5)));
  const result = await scan({ order: 'follow', maxDistance: 3000, focus: 'surface' });
  expect(result.count).toBeGreaterThanOrEqual(8);
  expect(flagsOf(result).join()).not.toMatch(/empty|dark|blurred|unfocused/);
  expect(Math.max(...misses())).toBeLessThan(40);
});

test.each(Object.entries({ dust: undefined, timeStamp, roundMask }))(
  'glass with %s is empty, is not followed, and cannot be mapped',
  async (_, overlay) => {
    const { lab } = await streamingSlide({ ...EMPTY, dust: 6 }, { overlay });
    const followed = await lab.do('scan', { measure: 'camera', order: 'follow', maxDistance: 9e3 });
    expect(flagsOf(followed)).toEqual(['empty']);
    const other = await streamingSlide({ ...EMPTY, dust: 6 }, { overlay });
    expect(flagsOf(await other.lab.do('scan', ROW))).toEqual(['empty', 'empty', 'empty']);
    await expect(lab.do('camera-mapping')).rejects.toMatchObject({ code: 'NO_SAMPLE' });
  },
);

test.each(Object.entries({ timeStamp, roundMask }))('a %s is no match', async (_, overlay) => {
  const { lab, optics } = await streamingSlide({ focus: FLAT }, { overlay, frameMs: 100 });
  const { matrix } = await lab.do('camera-mapping');
  const truth = trueMatrix(optics).flat();
  expect(matrix.flat()).toEqual(truth.map((it) => expect.closeTo(it, 0.3)));
});

test.each([
  ['blurred', { offset: 200 }, 0.32, /far out of focus/],
  ['blurred', { offset: 600 }, 0.32, /far out of focus/],
  ['dark', {}, 0, /dark. Check the lamp/],
  ['saturated', {}, 0.6, /overexposed/],
])('%s tiles are flagged, with a warning', async (flag, focus, illumination, warning) => {
  const { lab, scan } = await slideLab({ width: 832, height: 624, focus: { ...FLAT, ...focus } });
  await lab.set({ illumination });
  const result = await scan(ROW);
  expect(flagsOf(result)).toEqual([flag, flag, flag]);
  expect(result.warnings).toEqual([expect.stringMatching(warning)]);
});

test.each([1, 3, 10, 30])('beads %i times overexposed never mislead', async (times) => {
  const specimen = { kind: 'fluorescent', spacing: 1100 } as const;
  const microscope = focusMicroscope(4, { specimen, format: 'png' });
  const { lab, camera, focus } = await focusLab(microscope, { stream: false });
  Object.assign((camera as any).options, { lamp: () => 0.32 * times });
  const { failure, error } = await focus();
  if (failure && times > 1) expect(failure.message).toMatch(/overexposed.*exposure/);
  else expect(error).toBeLessThanOrEqual(15);
  expect(lab.warnings).toEqual([]);
});

test('a camera that freezes fails its points, unless it shows plain black', async () => {
  const freezing = async (illumination: number) => {
    const { lab, camera, scan } = await slideLab({ focus: FLAT });
    await lab.set({ illumination });
    const frame = await lab.run(camera.frame({}));
    camera.frame = async () => frame;
    return scan({ ...ROW, onError: 'fail' });
  };
  await expect(freezing(0.32)).rejects.toMatchObject({
    code: 'CAMERA',
    message: expect.stringContaining('frozen or has no signal'),
  });
  expect(flagsOf(await freezing(0))).toEqual(['dark', 'dark', 'dark']);
});

test.each([
  ['surface', { lagMs: 150 }],
  ['none', { lagMs: 900, jitterMs: 50 }],
])('with focus %s, each tile of a stream of %o is exposed at rest', async (focus, stream) => {
  const { lab, camera, optics } = await streamingSlide(
    { focus: TILTED },
    { frameMs: 50, ...stream },
  );
  const plan = { measure: 'camera', x: { count: 4 }, y: { count: 3 }, overlap: 0.5, focus };
  const running = lab.scan(plan);
  await lab.run(running.result);
  expect(running.points).toHaveLength(12);
  for (const { value, position } of running.points) {
    const { from, to } = camera.exposureOf(value as Buffer);
    expect(from).toEqual(to);
    // The gears' slack is all that may lie between the count and the sample.
    expect(Math.hypot(to.x - position.x, to.y - position.y)).toBeLessThan(200);
    if (focus !== 'none') expect(Math.abs(to.z - focusAt(optics, to.x, to.y))).toBeLessThan(15);
  }
});

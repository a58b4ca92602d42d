// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { roundMask, timeStamp } from '../support/overlays';
import { type FocusLabOptions, focusLab, focusMicroscope } from './focus-trials';

const SMALL = { width: 160, height: 120, format: 'png' } as const;
const EMPTY = { ...SMALL, specimen: { kind: 'empty' }, dust: 15 } as const;

const labFor = (seed: number, options?: FocusLabOptions, away?: number) =>
  focusLab(focusMicroscope(seed, SMALL, away), options);

function watchHeights({ microscope }: Awaited<ReturnType<typeof labFor>>['lab']) {
  const heights: number[] = [];
  microscope.events.on('position', ({ z }: any) => heights.push(z));
  return heights;
}

test.each([
  [1, 'v1.0.4'],
  [2, 'v0.4'],
  [4, 'v0.5.1'],
  [9, 'v1.0.4'],
] as const)('microscope %i on %s is focused without stopping to look', async (seed, firmware) => {
  const { focus } = await labFor(seed, { firmware });
  const { failure, error, seconds } = await focus();
  expect(failure).toBeUndefined();
  expect(error).toBeLessThanOrEqual(3);
  // On the virtual clock, where stopping for each frame takes over 12 s.
  expect(seconds).toBeLessThan(6.5);
});

test.each([
  [4, { lagMs: 0 }],
  [5, { lagMs: 700, jitterMs: 60 }],
  [9, { lagMs: 2000 }],
  [4, { lagMs: 400, frameMs: 200 }],
])('microscope %i is focused as well on a stream of %o', async (seed, stream) => {
  const { focus } = await labFor(seed, { stream: { frameMs: 50, ...stream } });
  const { failure, error } = await focus();
  expect(failure).toBeUndefined();
  expect(error).toBeLessThanOrEqual(8);
});

test('a stream that has become later since it was measured costs no accuracy', async () => {
  const { lab, camera, focus } = await labFor(6);
  await focus();
  Object.assign((camera as any).options, { lagMs: 900 });
  await lab.do('move', { z: -300 });
  const { failure, error } = await focus();
  expect(failure).toBeUndefined();
  expect(error).toBeLessThanOrEqual(8);
});

test.each(Object.entries({ timeStamp, roundMask }))('a %s is no sample', async (_, overlay) => {
  const sparse = await labFor(1, { stream: { overlay } });
  expect((await sparse.focus()).error).toBeLessThanOrEqual(8);
  const { lab, focus } = await focusLab(focusMicroscope(2, EMPTY), { stream: { overlay } });
  expect((await focus()).failure).toMatchObject({
    code: 'NO_SAMPLE',
    message: expect.stringContaining('hardly changes'),
  });
  expect(lab.status.position).toEqual({ x: 0, y: 0, z: 0 });
});

test('a sweep keeps to the z limits, and says when the focus lies beyond them', async () => {
  const { lab, focus } = await labFor(2, {}, 500);
  await lab.set({ limits: { z: [-900, 350] } });
  const heights = watchHeights(lab);
  expect((await focus()).failure).toMatchObject({ code: 'OUT_OF_LIMITS' });
  expect(Math.max(...heights)).toBe(350);
  expect(Math.min(...heights)).toBeGreaterThanOrEqual(-900);
});

test('a sweep follows the focus past its range, but never past its reach', async () => {
  const near = await labFor(2, {}, 600);
  expect((await near.focus({ range: 1000 })).error).toBeLessThanOrEqual(8);
  const { lab, focus } = await labFor(2, {}, 1100);
  const heights = watchHeights(lab);
  const { failure } = await focus({ range: 1000 });
  expect(failure.message).toContain('gives up to protect the slide');
  expect(Math.max(...heights)).toBe(1000);
});

test.each(['v1.0.4', 'v0.4'] as const)('after a stop, %s gets no more moves', async (firmware) => {
  const { lab } = await labFor(10, { firmware });
  const running = lab.start('autofocus');
  while (lab.moves.length < 3) await lab.clock.advance(10);
  await lab.do('control', { command: 'stop' });
  await expect(lab.run(running)).rejects.toMatchObject({ code: 'STOPPED' });
  await lab.clock.advance(5000);
  expect(lab.moves).toHaveLength(3);
});

// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { ERROR_CODES } from '../../src/core/errors';
import { plainMessage } from '../../src/panel/messages';
import { FIRST_FORM, gridPlan } from '../../src/panel/scan/grid-plan';
import { makeLab } from '../support/lab';

test.each([
  ['move', { z: 40_000 }, /^The move .* outside its safe reach \(.*\)\. Choose a nearer spot\.$/],
  ['move', { x: 900 }, /^The move .* outside its limits \(0 to 600\)\. Choose a nearer spot\.$/],
  ['move', { pixels: { x: 5, y: 5 } }, /camera mapping\. Focus, and press “Map camera”\.$/],
  ['scan', { resume: '20300101-120000-000-5f3a9c' }, /^That cannot be done as it was asked/],
  ['autofocus', {}, /^This stage has no camera\. Show the details to whoever/],
] as const)('a refused %s of %j is put plainly', async (action, input, plain) => {
  const lab = await makeLab();
  await lab.set({ limits: { x: [0, 600] } });
  const error = await lab.do(action, input).catch((it) => it);

  expect(plainMessage(error)).toEqual({
    text: expect.stringMatching(plain),
    details: error.message,
  });
});

test.each(ERROR_CODES)('%s has words without the jargon that it came with', (code) => {
  const { text } = plainMessage({ code, message: 'StageError: msg.payload.x is 5f3a9c.' });

  expect(text).toMatch(/^[A-Z][^_]+\.$/);
  expect(text).not.toMatch(/StageError|msg|5f3a9c/);
});

test('a message that is plain already has no details', () => {
  const message = 'The stage is on the move. Let it come to rest, and save again.';

  expect(plainMessage({ code: 'BUSY', message })).toEqual({ text: message });
});

test.each([
  [{ columns: '0' }, 'columns'],
  [{ rows: '2.5' }, 'rows'],
  [{ rows: '' }, 'rows'],
  [{ spacing: '0' }, 'spacing'],
  [{ spacing: ' ' }, 'spacing'],
])('a grid with %j has no plan', (typed, key) => {
  const made = gridPlan({ ...FIRST_FORM, ...typed }, { camera: 'c', overlaps: false });

  expect(made).toEqual({ wrong: { key, text: expect.any(String) } });
});

test.each([
  ['', undefined],
  ['91', undefined],
  ['0', 0],
  ['25', 0.25],
])('an overlap of "%s" gives %s', (overlap, share) => {
  const { plan } = gridPlan({ ...FIRST_FORM, overlap }, { camera: 'c', overlaps: true });

  expect((plan as any)?.overlap).toBe(share);
});

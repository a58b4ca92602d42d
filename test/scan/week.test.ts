// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { runWeek } from './week';

test('a time-lapse outlasts each kind of fault with no hand on it, and stays on its sites', async () => {
  const week = await runWeek({ rounds: 8, seed: 1, faultShare: 1, maxMinutes: 5 });
  expect(week).toMatchObject({
    result: { status: 'completed', failed: 0, missed: [1] },
    counts: { camera: 1, deploy: 1, edit: 1, 'power cut': 1, 'board power': 1 },
    surprises: [],
    wrongRounds: [],
    isOutOfOrder: false,
    withoutPicture: 0,
    untold: [],
    lamp: 0,
  });
  expect(week.counts['power lost in a move']).toBe(2);
  expect(week.misses[0]?.pixels).toBeLessThan(2);
}, 120_000);

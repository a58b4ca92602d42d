// SPDX-License-Identifier: Apache-2.0
import { afterEach, expect, test, vi } from 'vitest';
import { formatTime } from '../../src/results/report/format';

afterEach(() => void vi.unstubAllEnvs());

test.each([
  ['UTC', '2030-01-01 02:30:00 UTC'],
  ['Europe/Berlin', '2030-01-01 03:30:00 UTC+1'],
  ['America/St_Johns', '2029-12-31 23:00:00 UTC−3:30'],
])("a report's time in %s is %s", (zone, text) => {
  vi.stubEnv('TZ', zone);

  expect(formatTime('2030-01-01T02:30:00.123Z')).toBe(text);
});

// SPDX-License-Identifier: Apache-2.0
import { randomBytes } from 'node:crypto';
import type { Clock } from './clock';

/** Makes a unique name that sorts by time, such as `20300101-120000-000-5f3a9c` (UTC). */
export function fileStamp(clock: Clock): string {
  const time = new Date(clock.wallTime()).toISOString().replace(/[-:Z]/g, '').replace(/[T.]/g, '-');
  return `${time}-${randomBytes(3).toString('hex')}`;
}

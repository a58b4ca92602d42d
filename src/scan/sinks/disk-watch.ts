// SPDX-License-Identifier: Apache-2.0
import { ignore } from '../../core/waiting';
import type { ScanSink } from '../model';
import type { Point } from '../point';
import type { ReportProblem } from '../problem';
import { type DiskNeed, nearlyFull } from '../store/disk-space';

const SECONDS_BETWEEN_CHECKS = 10;

/** Reports a disk that will not hold the rest of the scan, once until there is room again. */
export function diskWatch(
  needAfter: (point: Point) => Promise<DiskNeed>,
  report: ReportProblem,
): ScanSink {
  let checkedAt = 0;
  let wasFull = false;
  const check = async (point: Point): Promise<void> => {
    const message = nearlyFull(await needAfter(point));
    if (message && !wasFull) report({ code: 'STORAGE', message });
    wasFull = message !== undefined;
  };
  return {
    point: (point, visit) => {
      if (!visit || point.elapsed - checkedAt < SECONDS_BETWEEN_CHECKS) return;
      checkedAt = point.elapsed;
      // A disk that has gone fails the next write, which tells why.
      check(point).catch(ignore);
    },
  };
}

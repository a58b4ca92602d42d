// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';

/** What stays free, since the system, the settings and the report need room too. */
export const RESERVE_BYTES = 100e6;

/** What a scan's pictures need of the disk. */
export interface DiskNeed {
  frames: number;
  bytes: number;
  freeBytes?: number;
}

/** Says why the pictures would fill the disk, if they would. */
export function lackOfSpace(need: DiskNeed | undefined): string | undefined {
  if (!need) return undefined;
  const { frames, bytes, freeBytes = Infinity } = need;
  if (frames <= 0 || bytes + RESERVE_BYTES <= freeBytes) return undefined;
  const megabytes = (size: number): string => `${Math.ceil(size / 1e6)} MB`;
  return (
    `The scan's ${frames} pictures need about ${megabytes(bytes)}, but the disk has ` +
    `${megabytes(freeBytes)} free and keeps ${megabytes(RESERVE_BYTES)} of that in reserve. ` +
    'Free some space, take fewer pictures, or give the stage a scans folder on another disk.'
  );
}

/** Throws `STORAGE` if the pictures would fill the disk. */
export function checkSpace(need: DiskNeed | undefined): void {
  const lack = lackOfSpace(need);
  if (lack) throw new StageError('STORAGE', lack);
}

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
  return (
    `The scan's ${frames} pictures need about ${megabytes(bytes)}, but the disk has ` +
    `${megabytes(freeBytes)} free and keeps ${megabytes(RESERVE_BYTES)} of that in reserve. ` +
    'Free some space, take fewer pictures, or give the stage a scans folder on another disk.'
  );
}

/** Says that the disk is nearly full, if the rest of a running scan would eat into its reserve. */
export function nearlyFull({ bytes, freeBytes = Infinity }: DiskNeed): string | undefined {
  if (bytes + RESERVE_BYTES <= freeBytes) return undefined;
  const need = bytes > 0 ? `, and the rest of the scan needs about ${megabytes(bytes)}` : '';
  return `The disk is nearly full: it has ${megabytes(freeBytes)} free${need}. Free some space.`;
}

/** Throws `STORAGE` if the pictures would fill the disk. */
export function checkSpace(need: DiskNeed | undefined): void {
  const lack = lackOfSpace(need);
  if (lack) throw new StageError('STORAGE', lack);
}

function megabytes(size: number): string {
  return `${Math.ceil(size / 1e6)} MB`;
}

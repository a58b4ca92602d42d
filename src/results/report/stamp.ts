// SPDX-License-Identifier: Apache-2.0
import { createHash } from 'node:crypto';
import type { ScanRecord } from '../../scan/record';
import { viewerPolicy } from '../viewer/policy';

/** Gives what tells a scan's report from one before a resume, or with another version's viewer. */
export function stampOf({ status, count, failed, seconds, optics }: ScanRecord): string {
  const parts = [status, count, failed, seconds, optics && viewerPolicy()];
  return createHash('sha256').update(parts.join()).digest('hex');
}

/** Tells from the beginning of a saved report whether it is up to date. */
export async function isReportOf(
  chunks: AsyncIterable<Buffer>,
  record: ScanRecord,
): Promise<boolean> {
  for await (const first of chunks) return first.includes(stampOf(record));
  return false;
}

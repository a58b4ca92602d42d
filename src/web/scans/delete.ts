// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { quote } from '../../core/text';
import { ignore, waitAtMost } from '../../core/waiting';
import type { Job } from '../../jobs/job';
import type { Microscope } from '../../microscope/microscope';
import type { ScanRecord } from '../../scan/record';
import type { ScanFolder } from '../../scan/store/folder';
import { isNamed } from '../../scan/store/scan-store';
import { folderNamed } from './find';

// The rest of a large scan's files go after the answer, which would hold a browser's connection.
const MAX_WAIT_MS = 2000;

/** Deletes a saved scan, or gives false if there is none; one that is in use is `BUSY`. */
export async function deleteScan(microscope: Microscope, name: string): Promise<boolean> {
  const { host, scans } = microscope;
  const folder = await folderNamed(microscope, name);
  // Another program's folder may have a scan.json too.
  const record = await folder?.readRecord().catch(ignore);
  if (!folder || !record) return false;
  const use = useOf(microscope, folder, record);
  if (use) throw new StageError('BUSY', `The scan ${quote(record.name ?? record.id)} ${use}`);
  const { erased } = await scans.remove(folder);
  const warn = (error: unknown): void =>
    host.warn(`Some files of a deleted scan are left. ${messageOf(error)}`);
  await waitAtMost(erased.catch(warn), { clock: host.clock, ms: MAX_WAIT_MS });
  return true;
}

function useOf(microscope: Microscope, folder: ScanFolder, record: ScanRecord): string | undefined {
  const { scanJobs, scheduler, scans, stitching } = microscope;
  if (scanJobs.find(record.id)) return 'is running. Cancel it, or let it end, and then delete it.';
  if (stitching.isAt(folder.path)) return 'is being stitched. Delete it when that has ended.';
  // A request looks for the scan that it resumes only when its turn has come.
  const mayResume = (job: Job): boolean => {
    const id = scanJobs.of(job)?.resumes;
    return id === 'last' || isNamed({ folder, record }, id);
  };
  if (record.status !== 'completed' && scheduler.jobs.some(mayResume)) {
    return 'is unfinished, and a request that waits its turn may resume it. Wait, or cancel that.';
  }
  if ([...scans.downloads].some(({ path }) => path === folder.path)) {
    return 'is being downloaded. Delete it when that has ended.';
  }
  return undefined;
}

// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../core/errors';
import { REPORT_FILE, reportOf } from '../../results/folder-report';
import type { ScanFolder } from '../../scan/store/folder';
import type { Call } from '../action';

/** Writes an ended scan's report again, so that it shows the stitched images. */
export async function rewriteReport(
  folder: ScanFolder,
  { microscope, job }: Pick<Call, 'microscope' | 'job'>,
): Promise<void> {
  try {
    const record = await folder.readRecord();
    if (!record || record.status === 'running' || record.status === 'interrupted') return;
    const tools = { imaging: microscope.cameras.imaging, stop: job.stop };
    await folder.write(REPORT_FILE, await reportOf(folder, record, tools));
  } catch (error) {
    job.warn(`The report does not show the stitched image. ${messageOf(error)}`);
  }
}

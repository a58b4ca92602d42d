// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../core/errors';
import { savedPictures } from '../pictures/saved-pictures';
import { writeTileFiles } from '../pictures/tile-files';
import type { Layout } from '../plan/layout';
import { renderReport } from '../report/report';
import type { ScanFolder } from './folder';
import type { ScanRecord } from './record';
import type { ScanCall } from './setup';

/** Writes the files that sum up a scan's points; failing to is worth only a warning. */
export async function writeOverviews(
  folder: ScanFolder,
  { record, layout }: { record: ScanRecord; layout: Layout },
  call: ScanCall,
): Promise<void> {
  const { job, tools } = call;
  const { optics } = record;
  const geometry = optics?.geometry;
  if (geometry) {
    await writeTileFiles(tools.host.disk, folder, { layout, geometry }).catch((error) =>
      job.warn(`No TileConfiguration.txt was made. ${messageOf(error)}`),
    );
  }
  const measure = record.plan.wait ? 'flow' : (record.plan.measure ?? 'none');
  const pictures = optics && savedPictures(folder.path, { layout, optics }, call);
  try {
    const report = await renderReport({ ...record, measure, pictures }, () => folder.points());
    await folder.writeReport(report);
  } catch (error) {
    job.warn(`No report was made. ${messageOf(error)}`);
  }
}

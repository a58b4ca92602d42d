// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../core/errors';
import type { Commit } from '../../core/safe-files';
import { renderReport } from '../../results/report/report';
import { savedPictures } from '../pictures/saved-pictures';
import { writeTileFiles } from '../pictures/tile-files';
import type { Layout } from '../plan/layout';
import type { ScanFolder } from './folder';
import type { ScanRecord } from './record';
import type { ScanCall } from './setup';

/** Writes the tile lists and drafts the report; failing to is worth only a warning. */
export async function draftOverviews(
  folder: ScanFolder,
  { record, layout }: { record: ScanRecord; layout: Layout },
  call: ScanCall,
): Promise<Commit> {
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
  const warn = (error: unknown): void => job.warn(`No report was made. ${messageOf(error)}`);
  const commit = await renderReport({ ...record, measure, pictures }, () => folder.points())
    .then((html) => folder.draftReport(html))
    .catch(warn);
  return async () => {
    if (commit) await commit().catch(warn);
  };
}

// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../core/errors';
import type { ScanSink } from '../scan/model';
import type { Layout } from '../scan/plan/layout';
import type { ScanFolder } from '../scan/store/folder';
import { REPORT_FILE, type ReportTools, reportOf } from './folder-report';
import { writeTileConfigurations } from './tile-configuration';

/** Writes a scan's tile lists and its report at its end; failing to is worth only a warning. */
export function overviews(
  { folder, layout }: { folder: ScanFolder; layout: Layout },
  { warn, ...tools }: ReportTools & { warn: (text: string) => void },
): ScanSink {
  return {
    end: async (record) => {
      // A deploy is waiting, and the resume will write them.
      if (record.status === 'interrupted') return;
      const geometry = record.optics?.geometry;
      if (geometry) {
        await writeTileConfigurations(folder, { layout, geometry }).catch((error) =>
          warn(`No TileConfiguration.txt was made. ${messageOf(error)}`),
        );
      }
      await reportOf(folder, record, tools)
        .then((html) => folder.write(REPORT_FILE, html))
        .catch((error) => warn(`No report was made. ${messageOf(error)}`));
    },
  };
}

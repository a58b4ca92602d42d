// SPDX-License-Identifier: Apache-2.0

import { objectOf } from '../../core/schema';
import { quote } from '../../core/text';
import type { Microscope } from '../../microscope/microscope';
import { listScanFiles, listScans, SAVED_SCAN, sendScanFile } from '../scan-files';
import { type Handlers, Refusal } from './exchange';
import { LINK } from './routes';

const MAX_LISTED = 1000;

/** A saved scan in their list. */
export const LISTED_SCAN = objectOf({ ...SAVED_SCAN.properties, href: LINK }, [
  ...SAVED_SCAN.required,
  'href',
]);

/** One of a scan's files in their list. */
export const LISTED_FILE = objectOf({ name: { type: 'string' }, href: LINK }, ['name', 'href']);

/** Makes the handlers that list saved scans and send their files. */
export function scanRoutes(microscope: Microscope): Handlers {
  const missing = (what: string): Refusal =>
    new Refusal(404, `There is no ${quote(what)} among the saved scans. See the list under scans.`);
  return {
    scans: {
      GET: async ({ link }) =>
        (await listScans(microscope, MAX_LISTED)).map(({ needsFlow: _, ...scan }) => ({
          ...scan,
          href: link('scan', { folder: scan.folder }),
        })),
    },
    scan: {
      GET: async ({ link, params: { folder = '' } }) => {
        const files = await listScanFiles(microscope, folder);
        if (!files) throw missing(folder);
        return files.map((file) => ({ name: file, href: link('scanFile', { folder, file }) }));
      },
    },
    scanFile: {
      GET: async (exchange) => {
        const { folder = '', file = '' } = exchange.params;
        if (!(await sendScanFile(microscope, { folder, file }, exchange))) throw missing(file);
      },
    },
  };
}

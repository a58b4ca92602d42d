// SPDX-License-Identifier: Apache-2.0

import { objectOf } from '../../core/schema';
import { quote } from '../../core/text';
import type { Microscope } from '../../microscope/microscope';
import { listScanFiles, listScans, SAVED_SCAN } from '../scans/list';
import { sendScanFile } from '../scans/send-file';
import { type Handlers, HttpError } from './exchange';
import { HREF } from './routes';

const MAX_LISTED = 1000;

/** A saved scan in their list. */
export const LISTED_SCAN = objectOf({ ...SAVED_SCAN.properties, href: HREF }, [
  ...SAVED_SCAN.required,
  'href',
]);

/** One of a scan's files in their list. */
export const LISTED_FILE = objectOf({ name: { type: 'string' }, href: HREF }, ['name', 'href']);

function missing(what: string): HttpError {
  const cure = 'See the list under scans.';
  return new HttpError(404, `There is no ${quote(what)} among the saved scans. ${cure}`);
}

/** Makes the handlers that list saved scans and send their files. */
export function scanRoutes(microscope: Microscope): Handlers {
  return {
    scans: {
      GET: async ({ urlOf }) =>
        (await listScans(microscope, MAX_LISTED)).map((saved) => {
          const { needsFlow: _needsFlow, ...scan } = saved;
          return { ...scan, href: urlOf('scan', { folder: scan.folder }) };
        }),
    },
    scan: {
      GET: async ({ urlOf, params: { folder = '' } }) => {
        const files = await listScanFiles(microscope, folder);
        if (!files) throw missing(folder);
        return files.map((file) => ({ name: file, href: urlOf('scanFile', { folder, file }) }));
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

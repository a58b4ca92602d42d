// SPDX-License-Identifier: Apache-2.0

import { objectOf } from '../../core/schema';
import { quote } from '../../core/text';
import type { Microscope } from '../../microscope/microscope';
import { countIn, sendJsonList } from '../exchange';
import { deleteScan } from '../scans/delete';
import { listScanFiles, listScans, SAVED_SCAN } from '../scans/list';
import { sendScanFile } from '../scans/send-file';
import { sendScanZip } from '../scans/send-zip';
import { type Handlers, HttpError } from './exchange';
import { HREF } from './routes';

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

/** Makes the handlers that list, send and delete saved scans. */
export function scanRoutes(microscope: Microscope): Handlers {
  return {
    scans: {
      GET: async ({ urlOf, query, response }) => {
        const page = { limit: countIn(query, 'limit'), after: query.get('after') ?? undefined };
        await sendJsonList(response, await listScans(microscope, page), (saved) => {
          const { needsFlow: _needsFlow, isLocated: _isLocated, ...scan } = saved;
          return { ...scan, href: urlOf('scan', { folder: scan.folder }) };
        });
      },
    },
    scanZip: {
      GET: async (exchange) => {
        const { folder = '' } = exchange.params;
        if (!(await sendScanZip(microscope, folder, exchange))) throw missing(folder);
      },
    },
    scan: {
      GET: async ({ urlOf, response, params: { folder = '' } }) => {
        const files = await listScanFiles(microscope, folder);
        if (!files) throw missing(folder);
        await sendJsonList(response, files, (file) => ({
          name: file,
          href: urlOf('scanFile', { folder, file }),
        }));
      },
      DELETE: async ({ response, params: { folder = '' } }) => {
        if (!(await deleteScan(microscope, folder))) throw missing(folder);
        response.status(204).end();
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

// SPDX-License-Identifier: Apache-2.0

import { objectOf, type Schema } from '../../core/schema';
import { quote } from '../../core/text';
import { sendJson } from '../exchange';
import {
  listScanFiles,
  listScans,
  SAVED_SCAN,
  type ScanSource,
  sendScanFile,
  summaryOf,
} from '../scan-files';
import { type Handlers, Refusal } from './exchange';

const MAX_LISTED = 1000;
const LINK = { type: 'string', format: 'uri' } as const;

/** A saved scan in their list. */
export const LISTED_SCAN: Schema = objectOf({ ...SAVED_SCAN.properties, href: LINK }, [
  ...SAVED_SCAN.required,
  'href',
]);

/** One of a scan's files in their list. */
export const LISTED_FILE: Schema = objectOf({ name: { type: 'string' }, href: LINK }, [
  'name',
  'href',
]);

/** Makes the handlers that list saved scans and send their files. */
export function scanRoutes(source: ScanSource): Handlers {
  const missing = (what: string): Refusal =>
    new Refusal(404, `There is no ${quote(what)} among the saved scans. See the list under scans.`);
  return {
    scans: {
      GET: async ({ response, link }) => {
        const scans = (await listScans(source, { max: MAX_LISTED })).map(summaryOf);
        sendJson(
          response,
          scans.map((scan) => ({ ...scan, href: link('scan', { folder: scan.folder }) })),
        );
      },
    },
    scan: {
      GET: async ({ response, link, params: { folder = '' } }) => {
        const files = await listScanFiles(source, folder);
        if (!files) throw missing(folder);
        sendJson(
          response,
          files.map((file) => ({ name: file, href: link('scanFile', { folder, file }) })),
        );
      },
    },
    scanFile: {
      GET: async (exchange) => {
        const { folder = '', file = '' } = exchange.params;
        if (!(await sendScanFile(source, { folder, file }, exchange))) throw missing(file);
      },
    },
  };
}

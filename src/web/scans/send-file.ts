// SPDX-License-Identifier: Apache-2.0
import { stat } from 'node:fs/promises';
import { hasCode } from '../../core/errors';
import { ignore } from '../../core/waiting';
import type { Microscope } from '../../microscope/microscope';
import { REPORT_FILE, recordSoFar, reportOf } from '../../results/folder-report';
import { isReportOf } from '../../results/report/stamp';
import { viewerPolicy } from '../../results/viewer/policy';
import type { ScanRecord } from '../../scan/record';
import type { ScanFolder } from '../../scan/store/folder';
import { type Exchange, send } from '../exchange';
import { folderNamed, pathIn } from './find';
import { statusNow } from './list';
import { VIEWER_FILES } from './viewer-files';

// These pages share the editor's origin, so nothing in them may run but a report's viewer.
const POLICY =
  "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; " +
  "base-uri 'none'; form-action 'none'";
// Someone is waiting for the page, and its viewer loads the pictures that are left.
const MAX_MS_FOR_PICTURES = 2000;
const SENDING = {
  dotfiles: 'allow',
  // A running scan's file changes, so each answer is all that it holds now.
  acceptRanges: false,
  etag: false,
  lastModified: false,
} as const;

/**
 * Sends a scan's file, named by its decoded path with `/`, or gives false if there is none to read.
 * Serve it at an address that ends `<folder>/<file>`, so that a report's links find their files.
 */
export async function sendScanFile(
  microscope: Microscope,
  { folder: name, file }: { folder: string; file: string },
  exchange: Exchange,
): Promise<boolean> {
  const folder = await folderNamed(microscope, name);
  if (!folder) return false;
  const { response } = exchange;
  const answer = VIEWER_FILES.get(file);
  if (answer) return answer({ microscope, folder }, exchange);
  const found = await pathIn(folder, file);
  // Reading a named pipe would never end.
  const path = found && (await stat(found).catch(ignore))?.isFile() ? found : undefined;
  const record = file === REPORT_FILE ? await folder.readRecord().catch(ignore) : undefined;
  const html = record && (await newReport({ microscope, folder, record, path }, exchange));
  const mayRun = file === REPORT_FILE && (!record || record.optics);
  response.set({
    'content-security-policy': mayRun ? `${POLICY}; ${viewerPolicy()}` : POLICY,
    'referrer-policy': 'no-referrer',
  });
  if (html !== undefined) {
    send(response, html, { type: 'text/html; charset=utf-8' });
    return true;
  }
  if (!path) return false;
  return new Promise((resolve) => response.sendFile(path, SENDING, (error) => resolve(!error)));
}

// Makes a report, unless the one at `path` will do.
async function newReport(
  scan: { microscope: Microscope; folder: ScanFolder; record: ScanRecord; path?: string },
  { gone }: Exchange,
): Promise<string | undefined> {
  const { microscope, folder, record, path } = scan;
  const status = statusNow(microscope, record);
  // The file of a scan that has not ended, if there is one, is from before its resume.
  const hasSaved = path !== undefined && status !== 'running' && status !== 'interrupted';
  if (hasSaved && (await isReportOf(folder.disk.readChunks(path), record))) return undefined;
  const tools = { imaging: microscope.cameras.imaging, stop: gone, maxMs: MAX_MS_FOR_PICTURES };
  const make = async (): Promise<string> =>
    reportOf(folder, { ...(await recordSoFar(folder, record)), status }, tools);
  try {
    return await microscope.scheduler.readsOf('report').run(make, gone);
  } catch (error) {
    // An older report is better than none, where sharp is lacking or the points were edited.
    if (hasSaved && hasCode(error, 'NOT_CONFIGURED', 'STORAGE')) return undefined;
    throw error;
  }
}

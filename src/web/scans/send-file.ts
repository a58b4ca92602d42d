// SPDX-License-Identifier: Apache-2.0
import { stat } from 'node:fs/promises';
import { ignore } from '../../core/waiting';
import type { Microscope } from '../../microscope/microscope';
import { REPORT_FILE, recordSoFar, reportOf } from '../../results/folder-report';
import { type Exchange, send } from '../exchange';
import { folderNamed, pathIn } from './find';
import { statusNow } from './list';

// These pages share the editor's origin, so nothing in them may run.
const POLICY =
  "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; " +
  "base-uri 'none'; form-action 'none'";
const SENDING = {
  headers: { 'content-security-policy': POLICY, 'referrer-policy': 'no-referrer' },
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
  { response, gone }: Exchange,
): Promise<boolean> {
  const folder = await folderNamed(microscope, name);
  if (!folder) return false;
  const path = await pathIn(folder, file);
  const record = file === REPORT_FILE ? await folder.readRecord().catch(ignore) : undefined;
  const status = record && statusNow(microscope, record);
  // The file of a scan that has not ended, if there is one, is from before its resume.
  if (record && status && (!path || status === 'running' || status === 'interrupted')) {
    const tools = { imaging: microscope.cameras.imaging, stop: gone };
    const make = async (): Promise<string> =>
      reportOf(folder, { ...(await recordSoFar(folder, record)), status }, tools);
    const html = await microscope.scheduler.readsOf('report').run(make, gone);
    send(response.set(SENDING.headers), html, { type: 'text/html; charset=utf-8' });
    return true;
  }
  // Reading a named pipe would never end.
  if (!path || !(await stat(path).catch(ignore))?.isFile()) return false;
  return new Promise((resolve) => response.sendFile(path, SENDING, (error) => resolve(!error)));
}

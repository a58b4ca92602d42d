// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { storageError } from '../../core/safe-files';
import type { Microscope } from '../../microscope/microscope';
import { writeArchive } from '../../results/archive';
import type { Exchange } from '../exchange';
import { folderNamed } from './find';

// Each takes a thread, and one of a browser's six connections, of which Stop needs one.
const MAX_DOWNLOADS = 3;
// A client that reads no more would keep its place, and keep the scan from being deleted.
const MAX_SILENCE_MS = 600_000;

/** Throws `BUSY` if no further ZIP can be sent now. */
export function checkRoomForZip({ scans }: Microscope): void {
  if (scans.downloads.size < MAX_DOWNLOADS) return;
  const cure = 'Try again when one has ended.';
  throw new StageError('BUSY', `${MAX_DOWNLOADS} scans are being downloaded already. ${cure}`);
}

/** Sends a scan's whole folder as a ZIP, or gives false if there is no such scan. */
export async function sendScanZip(
  microscope: Microscope,
  name: string,
  { request, response, gone }: Exchange,
): Promise<boolean> {
  const folder = await folderNamed(microscope, name);
  if (!folder) return false;
  checkRoomForZip(microscope);
  response.attachment(`${folder.name}.zip`).writeHead(200, { 'x-accel-buffering': 'no' });
  if (request.method === 'HEAD') return Boolean(response.end());
  response.setTimeout(MAX_SILENCE_MS, () => response.destroy());
  const download = { path: folder.path };
  microscope.scans.downloads.add(download);
  try {
    await writeArchive(folder.path, response, gone);
  } catch (error) {
    if (!gone.aborted) {
      microscope.host.warn(`A ZIP broke off. ${storageError(folder.path, error).message}`);
    }
    response.destroy();
  } finally {
    microscope.scans.downloads.delete(download);
  }
  return true;
}

// SPDX-License-Identifier: Apache-2.0
import { isAbsolute, resolve } from 'node:path';
import { invalidInput } from '../../core/errors';
import { quote } from '../../core/text';
import { ignore } from '../../core/waiting';
import { ScanFolder } from '../../scan/store/folder';
import type { ScanStore, StoredScan } from '../../scan/store/scan-store';
import type { Call } from '../action';

/** What is to be stitched: a scan, which may be another stage's, or any folder of tiles. */
export type StitchSource = (StoredScan & { isOwn: boolean }) | { tiles: string };

/** Gives the folder that is read. */
export function pathOf(source: StitchSource): string {
  return 'tiles' in source ? source.tiles : source.folder.path;
}

/** Finds one of the stage's scans by its id or its folder's name, or the newest with pictures. */
export async function ownScan(id: string, { microscope, labelOf }: Call): Promise<StitchSource> {
  const isLast = id === 'last';
  const found = await (isLast ? newestWithPictures(microscope.scans) : microscope.scans.find(id));
  if (found) return { ...found, isOwn: true };
  throw invalidInput(
    isLast
      ? 'This stage has no saved scan with pictures. Run one, with measure set to "camera".'
      : `${labelOf('scan')} is ${quote(id)}, but this stage has no such saved scan. Give the id ` +
          'from a result, or "last".',
  );
}

async function newestWithPictures(scans: ScanStore): Promise<StoredScan | undefined> {
  for (const folder of await scans.list()) {
    const record = await folder.readRecord().catch(ignore);
    if (record?.optics) return { folder, record };
  }
  return undefined;
}

/** Finds what a folder holds; over the network, only the stage's own scans can be named. */
export async function folderSource(path: string, call: Call): Promise<StitchSource> {
  const { microscope, labelOf, remote } = call;
  const scans = await microscope.scans.list();
  const own = scans.find(
    (it) => it.name === path || (isAbsolute(path) && it.path === resolve(path)),
  );
  if (own && (await own.readRecord())) return ownScan(own.name, call);
  const given = `${labelOf('folder')} is ${quote(path)}`;
  if (remote) {
    throw invalidInput(
      `${given}, but over the network only this stage's scans can be stitched. Give a scan's id.`,
    );
  }
  if (!isAbsolute(path)) {
    throw invalidInput(`${given}, which is no full path. Give one such as /home/pi/tiles.`);
  }
  const folder = new ScanFolder(microscope.host.disk, resolve(path));
  const record = await folder.readRecord().catch(ignore);
  return record ? { folder, record, isOwn: false } : { tiles: folder.path };
}

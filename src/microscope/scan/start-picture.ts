// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { usingPath, writeAtomically } from '../../core/safe-files';
import { ignore } from '../../core/waiting';
import type { Point } from '../../scan/point';
import type { ScanRecord } from '../../scan/record';
import type { Microscope } from '../microscope';
import { simulatorFolder } from '../storage/simulator-folder';

/** The number under which the stage logs the view at a scan's start. */
export const START_INDEX = -1;

/** Keeps the view at a scan's start, for a power cut that comes before its first picture. */
export async function saveStartPicture(
  microscope: Microscope,
  { id, image }: { id: string; image: Buffer },
): Promise<void> {
  const { host, stage } = microscope;
  if (!stage.tracker.isTrusted) return;
  // First, so that the log never vouches for the picture of another scan.
  await stage.tracker.logPicture(id, START_INDEX + 1);
  // The scan can do without it.
  await writeAtomically(host.disk, pathIn(microscope), image).then(
    () => stage.tracker.logPicture(id, START_INDEX),
    ignore,
  );
}

/** Reads the view at the start of the scan that the stage has logged it for. */
export function readStartPicture(microscope: Microscope): Promise<Buffer | undefined> {
  const path = pathIn(microscope);
  return usingPath(path, () => microscope.host.disk.read(path));
}

/** Gives a scan's start in the form of a point, in no site or channel. */
export function startPoint({ start: position, startedAt: time }: ScanRecord): Point {
  const indices = { index: START_INDEX, round: 0, site: -1, column: 0, row: 0, slice: 0 };
  return { ...indices, position, time, elapsed: 0, value: null };
}

function pathIn({ host, port }: Microscope): string {
  return join(port.isSimulated ? simulatorFolder(host.dataDir) : host.dataDir, 'start-picture');
}

// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { realClock } from '../../core/clock';
import { ignore } from '../../core/waiting';
import type { Pixels } from '../../imaging/decode';
import type { Size } from '../../imaging/resize';
import type { Pictures } from '../../results/report/types';
import type { Layout } from '../plan/layout';
import { nearestOn } from '../plan/lines';
import type { ScanCall } from '../run/setup';
import type { Optics } from './scan-camera';
import { thumbnailPath } from './tile-names';

// Whoever stops a scan or deploys is waiting, and should not wait for a whole slide's mosaic.
const MAX_MS_AFTER_STOP = 4000;

/** Gives a report the pictures in a scan's folder. */
export function savedPictures(
  folder: string,
  { layout, optics }: { layout: Layout; optics: Optics },
  { tools: { host, cameras }, job }: ScanCall,
): Pictures {
  let deadline: number | undefined;
  const read = async (file: string, size: Size): Promise<Pixels | undefined> => {
    const bytes = await host.disk.read(join(folder, file));
    const format = file.endsWith('.png') ? 'png' : 'jpeg';
    return bytes && cameras.imaging.run('shrink', { image: { bytes, format }, size });
  };
  return {
    ...optics,
    middleSlice: nearestOn(layout.z, 0),
    load: async ({ index, tile }, size) => {
      if (job.stop.aborted) deadline ??= realClock.now() + MAX_MS_AFTER_STOP;
      if (tile === undefined || realClock.now() > (deadline ?? Infinity)) return undefined;
      const small = await read(thumbnailPath(index), size).catch(ignore);
      return small ?? (await read(tile, size).catch(ignore)) ?? undefined;
    },
    jpeg: ({ width, height, data }) => cameras.imaging.run('jpeg', { width, height, data }),
  };
}

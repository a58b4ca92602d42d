// SPDX-License-Identifier: Apache-2.0

import { dirname } from 'node:path';
import { ignore, unlessAborted } from '../../core/waiting';
import { Queue } from '../../jobs/queue';
import { removeUnfinished } from '../../results/stitch/outputs';
import { Stitcher } from '../../results/stitch/stitcher';

const MAX_WAITING = 100;

/** Gives each output folder to one stitcher at a time. */
export class Stitching {
  /** Requests take turns, since each may need 400 MB; a running scan does not wait for them. */
  readonly requests = new Queue({
    maxRunning: 1,
    maxWaiting: MAX_WAITING,
    whenFull: `${MAX_WAITING} scans are waiting to be stitched. Send each when the last has ended.`,
  });
  private readonly atWork = new Map<string, Promise<void>>();

  /** Tells whether a scan's folder is being stitched. */
  isAt(scanFolder: string): boolean {
    return [...this.atWork.keys()].some((folder) => dirname(folder) === scanFolder);
  }

  /** Runs work with a stitcher of its own, and leaves no process and no half-written file. */
  async into<T>(
    folder: string,
    setup: { signal: AbortSignal; warn: (text: string) => void },
    work: (stitcher: Stitcher) => Promise<T>,
  ): Promise<T> {
    while (this.atWork.has(folder)) await unlessAborted(this.atWork.get(folder)!, setup.signal);
    const stitcher = new Stitcher(setup);
    const result = removeUnfinished(folder)
      .then(() => work(stitcher))
      .finally(async () => {
        await stitcher.close();
        await removeUnfinished(folder);
        this.atWork.delete(folder);
      });
    this.atWork.set(folder, result.then(ignore, ignore));
    return result;
  }
}

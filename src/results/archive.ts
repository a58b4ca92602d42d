// SPDX-License-Identifier: Apache-2.0
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { startWorkerBeside } from '../core/worker-thread';

// Or the thread's dead buffers would pile up until this space had grown and filled.
const LIMITS = { maxYoungGenerationSizeMb: 4 };

/** Streams a scan's folder as a ZIP, and ends `output` only if all of it was written. */
export async function writeArchive(
  folderPath: string,
  output: Writable,
  signal: AbortSignal,
): Promise<void> {
  // On a thread, since yazl sums every byte in JavaScript and writes its whole index at once.
  const options = { workerData: folderPath, stdout: true, resourceLimits: LIMITS };
  const worker = startWorkerBeside(__filename, 'archive-worker', options);
  try {
    await Promise.all([
      once(worker, 'exit'),
      pipeline(worker.stdout, output, { end: false, signal }),
    ]);
    output.end();
  } finally {
    await worker.terminate();
  }
}
